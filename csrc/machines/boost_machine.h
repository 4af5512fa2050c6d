// A model walked beside a phrase matcher, whose arcs pay for the phrases that they complete.
#pragma once

#include "machines/acceptor_machine.h"
#include "util/tuple_index.h"

namespace wfstadapt {

struct Boost {
  MachinePtr machine;
  Span<const Word> own_id;      // for each word of the whole
  Span<const double> fallback;  // for each word, its cost where the model rules it out
  double ruled_out;             // the cost from which a word counts as that
  FstView matcher;              // state 0 has matched nothing
  Span<const int32_t> failure;  // the earlier state to try when a state has no arc for a word
};

class BoostMachine : public Machine {
 public:
  BoostMachine(Boost boost, std::shared_ptr<void> owner)
      : boost_(std::move(boost)), owner_(std::move(owner)) {
    const size_t states = boost_.matcher.states();
    require(states > 0 && boost_.failure.size() == states &&
                boost_.fallback.size() == boost_.own_id.size(),
            "the arrays disagree in size");
  }

  std::unique_ptr<Walker> walker() const override { return std::make_unique<Walk>(boost_); }

 private:
  class Walk : public Walker {
   public:
    explicit Walk(const Boost& boost) : boost_(boost), inner_(boost.machine->walker()) {}

    State start() override { return pair(inner_->start(), 0); }

    Step step(State state, Word word) override {
      const bool known = size_t(word) < boost_.own_id.size();
      Step step = inner_->step(states_[state][0], known ? boost_.own_id[word] : kMissing);
      if (known && step.cost > boost_.ruled_out) {
        step.cost = std::min(step.cost, boost_.fallback[word]);
      }
      int32_t matched = states_[state][1];
      const Arc* arc;
      while (!(arc = find_arc(boost_.matcher, matched, word)) && matched > 0) {
        const int32_t shorter = boost_.failure[matched];
        require(shorter >= 0 && shorter < matched, "a failure link leads forward");
        matched = shorter;
      }
      if (!arc) return {step.cost, pair(step.next, 0)};
      require(arc->target >= 0 && arc->target < boost_.matcher.states(), "an arc leads nowhere");
      return {step.cost + arc->weight, pair(step.next, arc->target)};
    }

    // The model's own, and the listed words at the costs that they have with no history.
    void forecast(State state, double cost, Forecast& forecast) override {
      inner_->forecast(states_[state][0], cost, forecast.part(inner_.get(), boost_.own_id));
      forecast.add(-1, cost, [&](Forecast::List& list) {
        for (Word word = 0; size_t(word) < boost_.fallback.size(); ++word) {
          const float fallback = boost_.fallback[word];
          if (fallback < kImpossible) list.push_back({word, fallback});
        }
      });
      auto add_arcs = [&](int32_t matched) {
        forecast.add(matched, cost, [&](Forecast::List& list) {
          const State no_history = pair(inner_->step(inner_->start(), kMissing).next, matched);
          for (const Arc& arc : boost_.matcher.arcs_of(matched)) {
            list.push_back({arc.ilabel, float(step(no_history, arc.ilabel).cost)});
          }
        });
      };
      add_arcs(0);
      if (const int32_t matched = states_[state][1]) add_arcs(matched);
    }

   private:
    State pair(State inner, int32_t matched) {
      const int32_t values[] = {inner, matched};
      return states_.add({values, 2});
    }

    const Boost& boost_;
    std::unique_ptr<Walker> inner_;
    TupleIndex states_;
  };

  Boost boost_;
  std::shared_ptr<void> owner_;
};

}  // namespace wfstadapt
