// A back-off model as a machine. Its states are the trie's histories.
#pragma once

#include "machines/machine.h"
#include "ngram/trie.h"

namespace wfstadapt {

class NgramMachine : public Machine {
 public:
  NgramMachine(NgramView model, std::shared_ptr<void> owner)
      : model_(model), owner_(std::move(owner)) {}

  std::unique_ptr<Walker> walker() const override { return std::make_unique<Walk>(model_); }

 private:
  class Walk : public Walker {
   public:
    explicit Walk(const NgramView& model) : model_(model) {}

    State start() override { return model_.advance(kRoot, kBos).next; }

    Step step(State state, Word word) override {
      const auto [log10, next] = model_.advance(state, word);
      return {-kLn10 * log10, next};
    }

   private:
    const NgramView& model_;
  };

  NgramView model_;
  std::shared_ptr<void> owner_;
};

}  // namespace wfstadapt
