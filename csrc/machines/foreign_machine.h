// A machine whose steps another library works out. They are slow, so each is asked for once.
#pragma once

#include <functional>

#include "machines/machine.h"
#include "util/tuple_index.h"

namespace wfstadapt {

class ForeignMachine : public Machine {
 public:
  // One walk's steps. State 0 is the start.
  using Steps = std::function<Step(State, Word)>;

  explicit ForeignMachine(std::function<Steps()> begin_walk) : begin_walk_(std::move(begin_walk)) {}

  std::unique_ptr<Walker> walker() const override { return std::make_unique<Walk>(begin_walk_()); }

 private:
  class Walk : public Walker {
   public:
    explicit Walk(Steps steps) : steps_(std::move(steps)) {}

    State start() override { return 0; }

    Step step(State state, Word word) override {
      const int32_t key[] = {state, word};
      const size_t id = asked_.add({key, 2});
      if (id >= answers_.size()) answers_.resize(id + 1, {kImpossible, -1});
      if (answers_[id].next < 0) answers_[id] = steps_(state, word);
      return answers_[id];
    }

   private:
    Steps steps_;
    TupleIndex asked_;
    std::vector<Step> answers_;
  };

  std::function<Steps()> begin_walk_;
};

}  // namespace wfstadapt
