// Several machines walked side by side. A rule says how their costs make one.
#pragma once

#include <cmath>
#include <unordered_map>

#include "machines/machine.h"
#include "util/tuple_index.h"

namespace wfstadapt {

struct Component {
  MachinePtr machine;
  Span<const Word> own_id;  // for each word of the combined vocabulary
  double weight;
};

struct LinearRule {
  static double term(double weight, double cost) { return weight * std::exp(-cost); }
  static double cost(double sum) { return -std::log(sum); }
};

struct LogLinearRule {
  static double term(double weight, double cost) {
    return cost == kImpossible ? cost : weight * cost;
  }
  static double cost(double sum) { return sum; }
};

template <class Rule>
class CombinedMachine : public Machine {
 public:
  CombinedMachine(std::vector<Component> components, std::shared_ptr<void> owner)
      : components_(std::move(components)), owner_(std::move(owner)) {}

  std::unique_ptr<Walker> walker() const override { return std::make_unique<Walk>(components_); }

 private:
  class Walk : public Walker {
   public:
    explicit Walk(const std::vector<Component>& components)
        : components_(components), next_(components.size()) {
      for (const Component& component : components) walkers_.push_back(component.machine->walker());
    }

    State start() override {
      for (size_t i = 0; i < next_.size(); ++i) next_[i] = walkers_[i]->start();
      return states_.add(next_);
    }

    Step step(State state, Word word) override {
      const auto parts = states_[state];
      double sum = 0;
      for (size_t i = 0; i < next_.size(); ++i) {
        const Span<const Word> own_id = components_[i].own_id;
        const Step part =
            walkers_[i]->step(parts[i], size_t(word) < own_id.size() ? own_id[word] : kMissing);
        sum += Rule::term(components_[i].weight, part.cost);
        next_[i] = part.next;
      }
      return {Rule::cost(sum), states_.add(next_)};
    }

    // A sum is near its largest term. A product has no such term.
    void forecast(State state, double cost, Forecast& forecast) override {
      if (!std::is_same_v<Rule, LinearRule>) return Walker::forecast(state, cost, forecast);
      for (size_t i = 0; i < walkers_.size(); ++i) {
        walkers_[i]->forecast(states_[state][i], cost - std::log(components_[i].weight),
                              forecast.part(walkers_[i].get(), components_[i].own_id));
      }
    }

   private:
    const std::vector<Component>& components_;
    std::vector<std::unique_ptr<Walker>> walkers_;
    std::vector<State> next_;
    TupleIndex states_;
  };

  std::vector<Component> components_;
  std::shared_ptr<void> owner_;
};

// Scales each state of a machine to sum to one, at the price of a step for each word.
class NormalizedMachine : public Machine {
 public:
  NormalizedMachine(MachinePtr inner, Word words) : inner_(std::move(inner)), words_(words) {}

  std::unique_ptr<Walker> walker() const override {
    return std::make_unique<Walk>(inner_->walker(), words_);
  }

 private:
  class Walk : public Walker {
   public:
    Walk(std::unique_ptr<Walker> inner, Word words) : inner_(std::move(inner)), words_(words) {}

    State start() override { return inner_->start(); }

    Step step(State state, Word word) override {
      const auto [known, is_new] = log_total_.try_emplace(state, 0);
      if (is_new) known->second = log_total(state);
      const Step raw = inner_->step(state, word);
      return {raw.cost + known->second, raw.next};
    }

    void forecast(State state, double cost, Forecast& forecast) override {
      inner_->forecast(state, cost, forecast);
    }

   private:
    double log_total(State state) {
      check_interrupt();
      double total = 0;
      for (Word word = 0; word < words_; ++word) {
        if (word != kBos) total += std::exp(-inner_->step(state, word).cost);
      }
      return total > 0 ? std::log(total) : 0;
    }

    std::unique_ptr<Walker> inner_;
    const Word words_;
    std::unordered_map<State, double> log_total_;
  };

  MachinePtr inner_;
  Word words_;
};

}  // namespace wfstadapt
