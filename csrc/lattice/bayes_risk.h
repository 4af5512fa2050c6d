// The word sequence with the fewest expected errors against all the paths of a lattice.
//
// After Xu, Povey, Mangu and Zhu, "Minimum Bayes Risk decoding and system combination based on a
// recursion for edit distance" (2011). The hypothesis is a row of slots: its words, with an empty
// slot before, between and after them. All paths are aligned with it, each slot takes the label
// that most of their probability puts there, and so on until nothing changes.
#pragma once

#include "lattice/posteriors.h"

namespace wfstadapt {

// What the paths put in a slot: a label, its probability, and its frames times that.
struct SlotEntry {
  int32_t label;
  double mass = 0, begin = 0, end = 0;
};

class SlotAligner {
 public:
  // The lattice must have a path.
  explicit SlotAligner(const WeighedLattice& lattice) : states_(lattice.states()) {
    const auto to_end = lattice.costs_to_end(cheaper);
    std::vector<double> from_start(states_ + 1, kNoPath);
    std::vector<int32_t> frame(states_ + 1);
    from_start[0] = 0;
    auto index = [&](int32_t state) { return state == kFinal ? states_ : state; };
    int32_t finals = 0;
    for (int32_t state = 0; state < states_; ++state) {
      if (from_start[state] == kNoPath) continue;
      for (int32_t arc = lattice.first_arc[state]; arc < lattice.first_arc[state + 1]; ++arc) {
        if (lattice.onward(arc, to_end) == kNoPath) continue;
        const int32_t target = lattice.target[arc], to = index(target);
        const double cost = from_start[state] + lattice.cost[arc];
        from_start[to] = either(from_start[to], cost);
        frame[to] = frame[state] + lattice.ids_of(arc).size();
        arcs_.push_back({state, target, lattice.label[arc], frame[state], frame[to], cost});
        finals += target == kFinal;
      }
    }
    for (Arc& arc : arcs_) arc.share = std::exp(from_start[index(arc.target)] - arc.share);
    // A lone final state is the end itself. One more epsilon would change how ties are aligned.
    const int32_t last = arcs_.back().source, weight = lattice.final_arc(last);
    if (finals == 1 && lattice.graph_cost[weight] == 0 && lattice.acoustic_cost[weight] == 0 &&
        lattice.ids_of(weight).empty()) {
      end_ = last;
      arcs_.pop_back();
    }
  }

  // The words that the paths put in each slot, and epsilon for those that leave it empty.
  std::vector<std::vector<SlotEntry>> align(const std::vector<int32_t>& slots) {
    const int32_t size = slots.size();
    along_.resize(size + 1), move_.resize(size + 1);
    // The expected errors between the paths to a state and the first so many slots.
    AlignmentTable<double> errors(states_, size, 0), mass(states_, size, 0);
    for (int32_t at = 0; at < size; ++at) errors[0][at + 1] = errors[0][at] + (slots[at] != 0);
    for (size_t i = 0; i < arcs_.size(); ++i) {
      if (i % 1024 == 1023) check_interrupt();
      const Arc& arc = arcs_[i];
      extend(errors[arc.source], arc.label, slots, size);
      double* sum = errors[arc.target];
      for (int32_t at = 0; at <= size; ++at) sum[at] += arc.share * along_[at];
    }

    std::vector<std::vector<SlotEntry>> entries(size);
    mass[end_][size] = 1;
    for (size_t i = arcs_.size(); i-- > 0;) {
      if (i % 1024 == 1023) check_interrupt();
      const Arc& arc = arcs_[i];
      const double* arriving = mass[arc.target];
      int32_t reach = size;
      while (reach && arriving[reach] == 0) --reach;
      extend(errors[arc.source], arc.label, slots, reach);
      double moving = 0;
      for (int32_t at = reach; at >= 0; --at) {
        moving += arc.share * arriving[at];
        if (moving == 0) continue;
        if (move_[at] != kInsert) {
          add(entries[at - 1], move_[at] == kPair ? arc.label : 0, moving, arc.begin, arc.end);
        }
        if (move_[at] == kDelete) continue;
        mass[arc.source][at - (move_[at] == kPair)] += moving;
        moving = 0;
      }
    }
    // Slots that come before a path's first arc stay empty.
    double left = 0;
    for (int32_t at = size; at > 0; --at) add(entries[at - 1], 0, left += mass[0][at], 0, 0);
    return entries;
  }

 private:
  enum Move : uint8_t { kPair, kInsert, kDelete };

  struct Arc {
    int32_t source, target, label, begin, end;
    double share;  // of the probability that reaches its target
  };

  // A little dearer than filling an empty slot, so that a new word is counted in one.
  static constexpr double kInsertion = 1.0 + 1e-5f;

  // One more row of the edit distance: from the errors `before` an arc to those after it.
  void extend(const double* before, int32_t label, const std::vector<int32_t>& slots,
              int32_t reach) {
    const double insertion = label ? kInsertion : 0;
    along_[0] = before[0] + insertion, move_[0] = kInsert;
    for (int32_t at = 1; at <= reach; ++at) {
      const double paired = before[at - 1] + (label != slots[at - 1]);
      const double inserted = before[at] + insertion;
      const double deleted = along_[at - 1] + (slots[at - 1] != 0);
      const double least = along_[at] = std::min({paired, inserted, deleted});
      move_[at] = paired == least ? kPair : inserted == least ? kInsert : kDelete;
    }
  }

  static void add(std::vector<SlotEntry>& slot, int32_t label, double mass, int32_t begin,
                  int32_t end) {
    auto has_label = [&](const SlotEntry& entry) { return entry.label == label; };
    auto entry = std::find_if(slot.begin(), slot.end(), has_label);
    if (entry == slot.end()) entry = slot.insert(entry, {label});
    entry->mass += mass, entry->begin += mass * begin, entry->end += mass * end;
  }

  int32_t states_, end_ = kFinal;
  std::vector<Arc> arcs_;  // those on some path, in the order of their sources
  std::vector<double> along_;
  std::vector<Move> move_;
};

// Kaldi scales and adds costs in single precision. Rounding decides between alignments that tie,
// so its results need its rounding.
inline WeighedLattice weighed_as_kaldi(WeighedLattice lattice, double lm_weight, float penalty) {
  const float scale = 1 / lm_weight;
  for (size_t arc = 0; arc < lattice.cost.size(); ++arc) {
    const float graph = lattice.graph_cost[arc] + (lattice.label[arc] ? penalty : 0);
    const float cost = graph + float(double(scale) * lattice.acoustic_cost[arc]);
    if (std::isfinite(cost)) lattice.cost[arc] = cost;
  }
  return lattice;
}

// The winner of each slot that gets a word. The search starts from the best path.
inline std::vector<SlotEntry> minimum_bayes_risk(const WeighedLattice& lattice) {
  constexpr int kMaxRounds = 100;
  const Path path = best_path(lattice);
  std::vector<SlotEntry> words;
  if (path.empty()) return words;
  for (const int32_t arc : path) {
    if (lattice.label[arc]) words.push_back({lattice.label[arc]});
  }
  SlotAligner aligner(lattice);
  // Probabilities that differ only by rounding tie, and then the higher label wins.
  auto is_less = [](const SlotEntry& a, const SlotEntry& b) {
    return std::pair(float(a.mass), a.label) < std::pair(float(b.mass), b.label);
  };
  bool gained = true;
  for (int round = 0; gained && round < kMaxRounds; ++round) {
    std::vector<int32_t> slots{0};
    for (const SlotEntry& word : words) slots.insert(slots.end(), {word.label, 0});
    const auto entries = aligner.align(slots);
    words.clear(), gained = false;
    for (size_t at = 0; at < slots.size(); ++at) {
      const SlotEntry& winner = *std::max_element(entries[at].begin(), entries[at].end(), is_less);
      gained |= std::none_of(entries[at].begin(), entries[at].end(), [&](const SlotEntry& entry) {
        return entry.label == slots[at] && float(entry.mass) == float(winner.mass);
      });
      if (winner.label) words.push_back(winner);
    }
  }
  return words;
}

}  // namespace wfstadapt
