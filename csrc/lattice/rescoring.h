// Swapping the language model in a lattice: one composition with the old and the new machine.
#pragma once

#include <cmath>

#include "lattice/lattice.h"
#include "machines/machine.h"
#include "util/tuple_index.h"

namespace wfstadapt {

// A model as it reads labels. With no walker, everything is free.
class LabelWalker {
 public:
  LabelWalker(const Machine* machine, Span<const Word> word_of)
      : walker_(machine ? machine->walker() : nullptr),
        word_of_(word_of),
        start_(machine ? walker_->start() : 0) {}

  State start() const { return start_; }

  Step step(State state, int32_t label) {
    if (!walker_ || label == 0) return {0, state};
    // A lattice asks the same again and again, at each time when a word may start.
    const uint64_t key = uint64_t(uint32_t(state)) << 32 | uint32_t(label);
    auto& [known, result] = recent_[mix_bits(key) % kRecent];
    if (known != key) result = walk(state, label), known = key;
    return result;
  }

  double final_cost(State state) {
    return !walker_ || state == kEnded ? 0 : walker_->final_cost(state);
  }

  bool ends_sentence(int32_t label) const { return word_of_[label] == kEos; }
  bool is_unknown(int32_t label) const { return word_of_[label] == kUnk; }

 private:
  static constexpr State kEnded = -1;
  static constexpr size_t kRecent = 2048;

  // <s> is free, and </s> pays for the sentence's end, which the final weight then need not.
  Step walk(State state, int32_t label) {
    require(size_t(label) < word_of_.size(), "a label lies outside the table");
    const Word word = word_of_[label];
    if (word == kBos) return {0, state};
    if (word == kEos) return {final_cost(state), kEnded};
    return walker_->step(state == kEnded ? start_ : state, word);
  }

  std::unique_ptr<Walker> walker_;
  Span<const Word> word_of_;
  State start_;
  std::vector<std::pair<uint64_t, Step>> recent_{kRecent};
};

// lattice/composition.py has the same numbers.
enum class Outcome { kRescored, kLostPaths, kEmpty, kNoPathLeft, kTooLarge, kNotInOldModel };

struct Rescored {
  Outcome outcome;
  LatticeArrays lattice;  // for kRescored and kLostPaths
  int32_t label = 0;      // for kNotInOldModel
};

class Composition {
 public:
  // The result may have `max_arcs` arcs, and kIdsPerArc times as many transition ids.
  Composition(const LatticeView& input, size_t max_arcs) : input_(input), max_arcs_(max_arcs) {
    require(max_arcs < size_t(INT32_MAX), "the limit on arcs is too large");
  }

  Rescored run(LabelWalker& old_model, LabelWalker& new_model) {
    const std::vector<bool> usable = usable_arcs();
    if (input_.states() == 0 ||
        std::find(usable.begin(), usable.begin() + input_.first_arc[1], true) ==
            usable.begin() + input_.first_arc[1]) {
      return {Outcome::kEmpty, {}};
    }
    newest_.assign(input_.states(), -1);
    arcs_.reserve(2 * usable.size());
    reach(0, old_model.start(), new_model.start());
    bool lost_paths = false;
    // Taking the input's states in turn leaves the output sorted too.
    for (int32_t state = 0; state < input_.states(); ++state) {
      for (int32_t triple = newest_[state]; triple >= 0; triple = older_[triple]) {
        const State old_state = triples_[triple][1], new_state = triples_[triple][2];
        for (int32_t arc = input_.first_arc[state]; arc < input_.first_arc[state + 1]; ++arc) {
          if (!usable[arc]) continue;
          const int32_t label = input_.label[arc], target = input_.target[arc];
          const bool ends = target == kFinal;
          Step taken =
              ends ? Step{old_model.final_cost(old_state), 0} : old_model.step(old_state, label);
          const Step added =
              ends ? Step{new_model.final_cost(new_state), 0} : new_model.step(new_state, label);
          // A decoder may stop where its grammar cannot, but it never says what the grammar cannot.
          if (taken.cost == kImpossible && !ends && !old_model.ends_sentence(label)) {
            // But our search spells words out, at no graph cost if its model has no <unk>.
            if (!old_model.is_unknown(label) || input_.graph_cost[arc] != 0) {
              return {Outcome::kNotInOldModel, {}, label};
            }
            taken.cost = 0;
          }
          const float cost = input_.graph_cost[arc] + (added.cost - taken.cost);
          if (!std::isfinite(cost)) {
            lost_paths = true;
            continue;
          }
          arcs_.push_back({arc, ends ? kFinal : reach(target, taken.next, added.next), cost});
        }
        if (arcs_.size() > max_arcs_) return {Outcome::kTooLarge, {}};
        order_.push_back(triple);
        first_arc_.push_back(arcs_.size());
        if (order_.size() % 1024 == 0) check_interrupt();
      }
    }
    return trimmed(lost_paths ? Outcome::kLostPaths : Outcome::kRescored);
  }

 private:
  static constexpr size_t kIdsPerArc = 64;

  struct Arc {
    int32_t input_arc, triple;
    float graph_cost;
  };

  // The arcs that lead on to an end.
  std::vector<bool> usable_arcs() const {
    std::vector<bool> usable(input_.label.size()), alive(input_.states());
    for (int32_t state = input_.states() - 1; state >= 0; --state) {
      for (int32_t arc = input_.first_arc[state]; arc < input_.first_arc[state + 1]; ++arc) {
        usable[arc] = std::isfinite(input_.graph_cost[arc]) &&
                      std::isfinite(input_.acoustic_cost[arc]) &&
                      (input_.target[arc] == kFinal || alive[input_.target[arc]]);
        if (usable[arc]) alive[state] = true;
      }
    }
    return usable;
  }

  int32_t reach(int32_t state, State old_state, State new_state) {
    const int32_t values[] = {state, old_state, new_state};
    const int32_t triple = triples_.add({values, 3});
    if (size_t(triple) == older_.size()) {
      older_.push_back(newest_[state]);
      newest_[state] = triple;
    }
    return triple;
  }

  // Drops the states whose paths all turned out impossible, and copies the rest of each arc.
  Rescored trimmed(Outcome outcome) const {
    std::vector<int32_t> from_end(order_.size(), 0);  // for each triple; 0 if it is dead
    auto is_kept = [&](const Arc& arc) { return arc.triple == kFinal || from_end[arc.triple]; };
    int32_t states = 0;
    size_t ids = 0;
    for (size_t i = order_.size(); i-- > 0;) {
      for (size_t at = first_arc_[i]; at < first_arc_[i + 1]; ++at) {
        if (!is_kept(arcs_[at])) continue;
        if (!from_end[order_[i]]) from_end[order_[i]] = ++states;
        ids += input_.ids_of(arcs_[at].input_arc).size();
      }
    }
    if (!from_end[0]) return {Outcome::kNoPathLeft, {}};
    if (ids > std::min<size_t>(max_arcs_ * kIdsPerArc, INT32_MAX)) return {Outcome::kTooLarge, {}};
    LatticeArrays output;
    output.reserve(states, arcs_.size(), ids);
    for (size_t i = 0; i < order_.size(); ++i) {
      if (!from_end[order_[i]]) continue;
      for (size_t at = first_arc_[i]; at < first_arc_[i + 1]; ++at) {
        const Arc& arc = arcs_[at];
        if (!is_kept(arc)) continue;
        output.add_arc(input_.label[arc.input_arc],
                       arc.triple == kFinal ? kFinal : states - from_end[arc.triple],
                       arc.graph_cost, input_.acoustic_cost[arc.input_arc],
                       input_.ids_of(arc.input_arc));
      }
      output.end_state();
    }
    return {outcome, std::move(output)};
  }

  const LatticeView& input_;
  size_t max_arcs_;
  TupleIndex triples_;                   // lattice state, old state, new state
  std::vector<int32_t> newest_, older_;  // a linked list of each lattice state's triples
  std::vector<int32_t> order_;           // the triples as they were expanded
  std::vector<size_t> first_arc_{0};     // for each of those
  std::vector<Arc> arcs_;
};

}  // namespace wfstadapt
