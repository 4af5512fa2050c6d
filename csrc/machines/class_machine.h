// A class bigram in which a word is predicted through one class and remembered by another.
#pragma once

#include "machines/machine.h"

namespace wfstadapt {

struct ClassMaps {
  MachinePtr transitions;  // a bigram: histories are forward classes, and words backward ones
  Span<const Word> forward, backward;
  Span<const float> member_log10;
};

class ClassMachine : public Machine {
 public:
  ClassMachine(ClassMaps maps, std::shared_ptr<void> owner)
      : maps_(std::move(maps)), owner_(std::move(owner)) {
    require(maps_.forward.size() == maps_.backward.size() &&
                maps_.forward.size() == maps_.member_log10.size(),
            "each word needs two classes and a probability");
  }

  std::unique_ptr<Walker> walker() const override { return std::make_unique<Walk>(maps_); }

 private:
  class Walk : public Walker {
   public:
    explicit Walk(const ClassMaps& maps) : maps_(maps), classes_(maps.transitions->walker()) {}

    State start() override { return classes_->start(); }

    Step step(State state, Word word) override {
      if (word < 0 || size_t(word) >= maps_.forward.size()) return classes_->step(state, kMissing);
      return {classes_->step(state, maps_.backward[word]).cost - kLn10 * maps_.member_log10[word],
              classes_->step(state, maps_.forward[word]).next};
    }

   private:
    const ClassMaps& maps_;
    std::unique_ptr<Walker> classes_;
  };

  ClassMaps maps_;
  std::shared_ptr<void> owner_;
};

}  // namespace wfstadapt
