// What a state tells a search about its next word, before that word has been heard to its end.
#pragma once

#include <functional>

#include "util/common.h"

namespace wfstadapt {

struct WordCost {
  Word word;
  float cost;
};

// Gathers lists of words, each with a cost for the whole list. A word's forecast is the least that
// any of them gives it. That may be rough, but a word that is in no list must be impossible.
//
// Many states share a list, as histories share their lower orders, so each is asked for only once.
class Forecast {
 public:
  using List = std::vector<WordCost>;

  // The ids below this are all that the search can say.
  virtual Word words() const = 0;

  // `key` tells this list from the walker's others. `fill` is called if it is not known yet.
  virtual void add(int32_t key, double cost, const std::function<void(List&)>& fill) = 0;

  // The forecast of an inner `walker`, which has its own id for each of our words.
  virtual Forecast& part(const void* walker, Span<const Word> own_id) = 0;

 protected:
  ~Forecast() = default;
};

}  // namespace wfstadapt
