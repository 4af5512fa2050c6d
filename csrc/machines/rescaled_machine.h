// Unigram rescaling of a back-off model: P'(w | h) = factor(w) P(w | h) / Z(h).
#pragma once

#include <cmath>
#include <unordered_map>

#include "machines/backoff_machine.h"

namespace wfstadapt {

// Z is summed only for the histories that are met, so new factors cost little in a large model.
class RescaledMachine : public Machine {
 public:
  RescaledMachine(NgramView model, Span<const float> factors, std::shared_ptr<void> owner)
      : model_(model), factors_(factors), plain_(model, std::move(owner)) {
    require(factors.size() == size_t(model.trie.vocabulary_size()), "each word needs a factor");
  }

  std::unique_ptr<Walker> walker() const override { return std::make_unique<Walk>(*this); }

 private:
  class Walk : public Walker {
   public:
    explicit Walk(const RescaledMachine& machine)
        : model_(machine.model_), factors_(machine.factors_), plain_(machine.plain_.walker()) {}

    State start() override { return plain_->start(); }

    Step step(State state, Word word) override {
      Step step = plain_->step(state, word);
      if (step.cost < kImpossible) step.cost += std::log(total(state) / factors_[word]);
      return step;
    }

    // The factors are mild beside a beam, so the plain costs serve.
    void forecast(State state, double cost, Forecast& forecast) override {
      plain_->forecast(state, cost, forecast);
    }

   private:
    static double probability(float log10) { return std::exp(float(kLn10) * log10); }

    // Z(h): what the listed words get, and the back-off share of what the others get after h'.
    double total(Node history) {
      if (const auto known = totals_.find(history); known != totals_.end()) return known->second;
      const Node shorter = history == kRoot ? kNoNode : model_.shorter(history);
      double listed = 0, covered = 0;
      for (auto [node, end] = model_.trie.children(history); node < end; ++node) {
        const Word word = model_.trie.word[node];
        if (!model_.has_word(word)) damaged_model();
        if (word == kBos) continue;
        listed += factors_[word] * probability(model_.log10[node]);
        if (history == kRoot) continue;
        Node from = shorter, lower = model_.trie.find(shorter, word);
        covered += factors_[word] * probability(model_.back_off(from, word, lower));
      }
      if (history != kRoot) {
        listed += probability(model_.backoff[history]) * std::max(total(shorter) - covered, 0.0);
      }
      return totals_[history] = listed > 0 ? listed : 1;
    }

    const NgramView& model_;
    const Span<const float> factors_;
    const std::unique_ptr<Walker> plain_;
    std::unordered_map<Node, double> totals_;
  };

  NgramView model_;
  Span<const float> factors_;
  BackoffMachine<NgramView> plain_;
};

}  // namespace wfstadapt
