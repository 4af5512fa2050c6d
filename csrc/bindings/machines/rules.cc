#include "bindings/bind.h"
#include "machines/rule_machine.h"

using namespace wfstadapt;

namespace {

std::shared_ptr<RuleMachine> machine_of(nb::handle automaton, Word words) {
  const RuleArrays arrays{field<int32_t>(automaton, "source"), field<Word>(automaton, "word"),
                          field<double>(automaton, "probability"),
                          field<int32_t>(automaton, "target"), field<double>(automaton, "visits")};
  return without_gil([&] { return std::make_shared<RuleMachine>(arrays, words); });
}

// Steps in bulk: where each came from, its word, its cost and its next state.
struct Steps {
  std::vector<int32_t> origin, word, next;
  std::vector<double> cost;

  void add_all(RuleWalker& walker, State state, int32_t name) {
    check_interrupt();
    walker.expand(state, [&](Word read, Step step) {
      origin.push_back(name), word.push_back(read);
      cost.push_back(step.cost), next.push_back(step.next);
    });
  }

  nb::object arrays() {
    return nb::make_tuple(to_numpy(std::move(origin)), to_numpy(std::move(word)),
                          to_numpy(std::move(cost)), to_numpy(std::move(next)));
  }
};

class Explorer {
 public:
  Explorer(nb::handle automaton, Word words)
      : machine_(machine_of(automaton, words)), walker_(machine_->index) {}

  Out<int64_t> fan_outs(In<State> states) {
    std::vector<int64_t> sizes;
    without_gil([&] {
      for (const State state : span(states)) {
        check_interrupt();
        sizes.push_back(walker_.fan_out(checked(state)));
      }
    });
    return to_numpy(std::move(sizes));
  }

  nb::object steps_from(In<State> states) {
    Steps steps;
    without_gil([&] {
      for (size_t i = 0; i < states.size(); ++i) steps.add_all(walker_, checked(states(i)), i);
    });
    return steps.arrays();
  }

  nb::object all_steps(size_t most_work) {
    Steps steps;
    size_t work = 0;
    without_gil([&] {
      for (State state = walker_.start(); state < walker_.states(); ++state) {
        if ((work += walker_.fan_out(state)) > most_work) return;
        steps.add_all(walker_, state, state);
      }
    });
    return work > most_work ? nb::none() : steps.arrays();
  }

 private:
  State checked(State state) const {
    require(state >= 0 && state < walker_.states(), "not a state of this model");
    return state;
  }

  std::shared_ptr<RuleMachine> machine_;
  RuleWalker walker_;
};

}  // namespace

NB_MODULE(rules, m) {
  connect_to_python();
  nb::module_::import_("wfstadapt._native.machines");  // It binds MachineHandle.

  m.attr("ANYWHERE") = RuleWalker::kAnywhere;
  m.attr("START") = RuleWalker::kStart;
  m.def("machine", [](nb::handle automaton, Word words) {
    return MachineHandle{machine_of(automaton, words)};
  });
  nb::class_<Explorer>(m, "Explorer")
      .def(nb::init<nb::handle, Word>())
      .def("fan_outs", &Explorer::fan_outs)
      .def("steps_from", &Explorer::steps_from)
      .def("all_steps", &Explorer::all_steps);
}
