// The paths that a search holds at one frame.
#pragma once

#include "search/look_ahead.h"
#include "search/trace.h"

namespace wfstadapt {

struct Hypothesis {
  double cost;  // of its frames and its finished words
  float ahead;  // what its unfinished word is expected to cost
  State state;
  int32_t node;  // in the tree; or ~token, for the last token of a word that has left the tree
  Token held;    // the token of its last frame, which the next may repeat; kNoToken for the blank
  int32_t link, letters;  // in the trace: its finished words, and its tokens outside the tree
  int32_t begin, end;     // the frames of its unfinished word
  LookAhead::Entry favourite{-1, 0};  // the cheapest spelling below its node

  double score() const { return cost + ahead; }
};

// Keeps the best of those with the same future.
class Hypotheses {
 public:
  std::vector<Hypothesis> all;

  void clear() {
    all.clear();
    if (++turn_ == 0) slots_.assign(slots_.size(), {}), turn_ = 1;
  }

  // The one with the same future, or else null, after adding this one.
  Hypothesis* add(const Hypothesis& one) {
    if (all.size() * 2 >= slots_.size()) grow();
    Slot& slot = slot_of(one);
    if (slot.turn == turn_) return &all[slot.index];
    slot = {turn_, uint32_t(all.size())};
    all.push_back(one);
    return nullptr;
  }

 private:
  struct Slot {
    uint32_t turn = 0, index = 0;
  };

  Slot& slot_of(const Hypothesis& one) {
    const uint64_t key = uint64_t(one.state) << 32 | uint32_t(one.node * 2 + (one.held >= 0));
    for (size_t i = mix_bits(key);; ++i) {
      Slot& slot = slots_[i & (slots_.size() - 1)];
      if (slot.turn != turn_) return slot;
      const Hypothesis& other = all[slot.index];
      if (other.state == one.state && other.node == one.node && other.held == one.held) return slot;
    }
  }

  void grow() {
    slots_.assign(slots_.size() * 4, {});
    for (uint32_t i = 0; i < all.size(); ++i) slot_of(all[i]) = {turn_, i};
  }

  std::vector<Slot> slots_{1024};
  uint32_t turn_ = 1;
};

}  // namespace wfstadapt
