// A deterministic acceptor whose labels are word ids, as a machine.
#pragma once

#include "fst/fst.h"
#include "machines/machine.h"

namespace wfstadapt {

// The arc that reads `word`, among arcs sorted by input label, or null.
inline const Arc* find_arc(const FstView& fst, int32_t state, Word word) {
  const Span<const Arc> arcs = fst.arcs_of(state);
  const Arc* arc = std::lower_bound(arcs.begin(), arcs.end(), word,
                                    [](const Arc& a, Word label) { return a.ilabel < label; });
  return arc != arcs.end() && arc->ilabel == word ? arc : nullptr;
}

class AcceptorMachine : public Machine {
 public:
  AcceptorMachine(FstView fst, std::shared_ptr<void> owner) : fst_(fst), owner_(std::move(owner)) {
    fst.check();
    require(fst.start >= 0, "no start state");
  }

  std::unique_ptr<Walker> walker() const override { return std::make_unique<Walk>(fst_); }

 private:
  class Walk : public Walker {
   public:
    explicit Walk(const FstView& fst) : fst_(fst) {}

    State start() override { return fst_.start; }

    Step step(State state, Word word) override {
      if (word == kEos) return {fst_.final[state], fst_.start};
      const Arc* arc = find_arc(fst_, state, word);
      return arc ? Step{arc->weight, arc->target} : Step{kImpossible, fst_.start};
    }

    void forecast(State state, double cost, Forecast& forecast) override {
      forecast.add(state, cost, [&](Forecast::List& list) {
        for (const Arc& arc : fst_.arcs_of(state)) list.push_back({arc.ilabel, arc.weight});
      });
    }

   private:
    const FstView& fst_;
  };

  FstView fst_;
  std::shared_ptr<void> owner_;
};

}  // namespace wfstadapt
