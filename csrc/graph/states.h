// Graphs under construction.
#pragma once

#include <cmath>

#include "fst/fst.h"
#include "util/huge_pages.h"

namespace wfstadapt {

// Costs are rounded so that states which differ only by arithmetic noise are equal. The errors add
// up along a path, so the step is finer than Kaldi's 1/1024.
inline float rounded(double cost) { return float(std::rint(cost * 8192) / 8192) + 0.0f; }

// The cost of two alternatives together: of their summed probability, or of the cheaper.
inline double either(double a, double b, bool use_log) {
  const double low = std::min(a, b), high = std::max(a, b);
  return use_log && high < kNoWeight ? low - std::log1p(std::exp(low - high)) : low;
}

// Filled a state at a time: its arcs, then `close_state`.
struct FstArrays {
  int32_t start = -1;
  HugeVector<float> final;
  HugeVector<int64_t> first_arc{0};
  HugeVector<Arc> arcs;

  void close_state(float final_cost) {
    if (final.size() >= size_t(std::numeric_limits<int32_t>::max()) / 2) {
      throw BadInput("the graph has too many states", "Prune the language model.");
    }
    if (final.size() % 4096 == 0) check_interrupt();
    final.push_back(final_cost);
    first_arc.push_back(arcs.size());
  }

  // An arc can lead to a state that is not made yet, as ~n. `made` has what each n became.
  void resolve(int32_t start_state, const HugeVector<int32_t>& made) {
    start = start_state;
    for (Arc& arc : arcs) {
      if (arc.target < 0) arc.target = made[~arc.target];
    }
  }

  FstView view() const {
    return {start,
            {final.data(), final.size()},
            {first_arc.data(), first_arc.size()},
            {arcs.data(), arcs.size()}};
  }
};

// The order in which to build states that get dense ids as they are found. Depth first keeps each
// chain of states together in memory, for this pass and the next.
class DepthFirst {
 public:
  // The id to build next, now that `found` are known; or -1 after the last.
  int32_t next(int32_t found) {
    for (int32_t id = found; size_t(id) > place_.size();) waiting_.push_back(--id);
    place_.resize(found);
    if (waiting_.empty()) return -1;
    const int32_t id = waiting_.back();
    waiting_.pop_back();
    place_[id] = built_++;
    return id;
  }

  // Points the arcs, whose targets are ids, to where those were built.
  void renumber(FstArrays& fst) const {
    for (Arc& arc : fst.arcs) arc.target = place_[arc.target];
  }

 private:
  HugeVector<int32_t> place_, waiting_;
  int32_t built_ = 0;
};

// Finds dense ids by hash. The caller keeps what they stand for.
class IdTable {
 public:
  // The id for which `matches` holds, or else `unused`, which is then stored.
  template <class Matches>
  int32_t find_or_add(uint32_t hash, int32_t unused, Matches matches) {
    size_t i = hash & (slots_.size() - 1);
    for (; slots_[i].id >= 0; i = (i + 1) & (slots_.size() - 1)) {
      if (slots_[i].hash == hash && matches(slots_[i].id)) return slots_[i].id;
    }
    slots_[i] = {hash, unused};
    if (3 * size_t(unused) > 2 * slots_.size()) {
      HugeVector<Slot> old(2 * slots_.size());
      old.swap(slots_);
      for (const Slot& slot : old) {
        if (slot.id >= 0) find_or_add(slot.hash, slot.id, never);
      }
    }
    return unused;
  }

 private:
  static bool never(int32_t) { return false; }

  struct Slot {
    uint32_t hash = 0;
    int32_t id = -1;
  };
  HugeVector<Slot> slots_ = HugeVector<Slot>(256);
};

// Dense ids for the states of a composition.
class PairIndex {
 public:
  int32_t size() const { return pairs_.size(); }
  std::pair<int32_t, int32_t> operator[](int32_t id) const { return pairs_[id]; }

  int32_t add(int32_t first, int32_t second) {
    const std::pair pair(first, second);
    const uint64_t hash = mix_bits(mix_bits(uint64_t(first) << 32 | uint32_t(second)));
    const int32_t id =
        table_.find_or_add(hash, size(), [&](int32_t known) { return pairs_[known] == pair; });
    if (id == size()) pairs_.push_back(pair);
    return id;
  }

 private:
  IdTable table_;
  HugeVector<std::pair<int32_t, int32_t>> pairs_;
};

// Stores equal states once.
class SharedStates {
 public:
  explicit SharedStates(size_t expected_arcs) { fst_.arcs.reserve(expected_arcs); }

  int32_t add(float final, Span<const Arc> arcs) {
    const size_t first = fst_.arcs.size();
    final = rounded(final);
    uint64_t hash = 0;
    std::memcpy(&hash, &final, sizeof final);
    for (Arc arc : arcs) {
      arc.weight = rounded(arc.weight);
      fst_.arcs.push_back(arc);
      uint64_t halves[2];
      std::memcpy(halves, &arc, sizeof arc);
      hash = mix_bits(mix_bits(hash + halves[0]) + halves[1]);
    }
    const int32_t unused = fst_.final.size();
    const int32_t id = table_.find_or_add(mix_bits(hash), unused, [&](int32_t known) {
      const Span<const Arc> other = fst_.view().arcs_of(known);
      return fst_.final[known] == final && other.size() == arcs.size() &&
             (arcs.empty() ||
              !std::memcmp(other.data(), &fst_.arcs[first], arcs.size() * sizeof(Arc)));
    });
    id == unused ? fst_.close_state(final) : fst_.arcs.resize(first);
    return id;
  }

  FstArrays& fst() { return fst_; }

 private:
  IdTable table_;
  FstArrays fst_;
};

}  // namespace wfstadapt
