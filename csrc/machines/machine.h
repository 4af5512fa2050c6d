// A language model as a deterministic machine: all that scoring and composition know of it.
#pragma once

#include <limits>
#include <memory>

#include "machines/forecast.h"
#include "util/common.h"

namespace wfstadapt {

using State = int32_t;
constexpr double kImpossible = std::numeric_limits<double>::infinity();

struct Step {
  double cost;  // -ln P; kImpossible for probability 0
  State next;
};

// One thread's way through a machine. It may make up states as it goes, so they mean nothing to
// another walker, and its memory grows until it is dropped. States count up from 0.
class Walker {
 public:
  virtual ~Walker() = default;

  // The state after <s>.
  virtual State start() = 0;

  // `word` is an id of the model's vocabulary, or kMissing, which is impossible and clears the
  // history. `next` is valid even after an impossible word, since a mixture walks on.
  virtual Step step(State state, Word word) = 0;

  // Adds the words that may follow `state`, each dearer by `cost`. A walker that cannot list them
  // gives every state the costs that words have with no history.
  virtual void forecast(State /*state*/, double cost, Forecast& forecast) {
    forecast.add(0, cost, [&](Forecast::List& list) {
      // A word may be impossible there and not elsewhere.
      constexpr double kRare = 20;
      const State no_history = step(start(), kMissing).next;
      for (Word word = 0; word < forecast.words(); ++word) {
        const double alone = step(no_history, word).cost;
        list.push_back({word, float(alone < kImpossible ? alone : kRare)});
      }
    });
  }

  double final_cost(State state) { return step(state, kEos).cost; }
};

// Never changes, so threads share it. It must outlive its walkers.
class Machine {
 public:
  virtual ~Machine() = default;
  virtual std::unique_ptr<Walker> walker() const = 0;
};

using MachinePtr = std::shared_ptr<const Machine>;

// What Python holds. Any module may make one; `machines` binds the type.
struct MachineHandle {
  MachinePtr machine;
};

}  // namespace wfstadapt
