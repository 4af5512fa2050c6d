// A back-off model, plain or packed, as a machine. Its states are the trie's histories.
#pragma once

#include "machines/machine.h"
#include "ngram/trie.h"

namespace wfstadapt {

template <class Model>
class BackoffMachine : public Machine {
 public:
  BackoffMachine(Model model, std::shared_ptr<void> owner)
      : model_(model), owner_(std::move(owner)) {}

  std::unique_ptr<Walker> walker() const override { return std::make_unique<Walk>(model_); }

 private:
  class Walk : public Walker {
   public:
    explicit Walk(const Model& model) : model_(model) {}

    State start() override { return model_.advance(kRoot, kBos).next; }

    Step step(State state, Word word) override {
      const auto [log10, next] = model_.advance(state, word);
      return {-kLn10 * log10, next};
    }

    void forecast(State state, double cost, Forecast& forecast) override {
      for (Node history = state;; history = model_.shorter(history)) {
        forecast.add(history, cost, [&](Forecast::List& list) { list_children(history, list); });
        if (history == kRoot) return;
        cost -= kLn10 * model_.backoff[history];
      }
    }

   private:
    // Most words after a common history are rare there, and not much likelier than back-off to
    // their unigrams makes them. They are left to that list, which saves most of the sorting.
    void list_children(Node history, Forecast::List& list) const {
      constexpr float kRareLog10 = -3.5, kSmallGain = 1.2;
      const auto [begin, end] = model_.trie.children(history);
      float least_gain = history == kRoot ? -std::numeric_limits<float>::infinity() : kSmallGain;
      for (Node node = history; node != kRoot; node = model_.shorter(node)) {
        least_gain += model_.backoff[node];
      }
      list.resize(end - begin);
      size_t kept = 0;
      for (Node node = begin; node < end; ++node) {
        const Word word = model_.trie.word[node];
        if (!model_.has_word(word)) damaged_model();
        const float log10 = model_.log10[node];
        list[kept] = {word, float(-kLn10) * log10};
        kept += (log10 > kRareLog10) | (log10 > model_.log10[word + 1] + least_gain);
      }
      list.resize(kept);
    }

    const Model& model_;
  };

  Model model_;
  std::shared_ptr<void> owner_;
};

}  // namespace wfstadapt
