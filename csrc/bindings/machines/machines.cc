#include "bindings/bind_trie.h"
#include "machines/backoff_machine.h"
#include "machines/combined_machine.h"
#include "machines/foreign_machine.h"

using namespace wfstadapt;

namespace {

// A walker for Python, which may pass any number as a state. It hands out numbers of its own.
class CheckedWalker {
 public:
  explicit CheckedWalker(const MachineHandle& handle)
      : machine_(handle.machine), walker_(machine_->walker()) {}

  State start() { return publish(walker_->start()); }

  nb::tuple step(State state, Word word) {
    require(state >= 0 && state < states_.size(), "not a state of this model");
    const Step result = walker_->step(states_[state][0], word);
    return nb::make_tuple(result.cost, publish(result.next));
  }

 private:
  State publish(State inner) { return states_.add({&inner, 1}); }

  MachinePtr machine_;
  std::unique_ptr<Walker> walker_;
  TupleIndex states_;
};

nb::object score(const MachineHandle& handle, In<Word> tokens, int threads) {
  nb::object result;
  const auto log10 = span(empty_array<float>(tokens.size(), result));
  without_gil([&] {
    parallel_for(tokens.size(), 4096, threads, [&](size_t begin, size_t end) {
      // A block owns the sentences that start in it.
      auto opens_sentence = [&](size_t i) { return i == 0 || tokens(i - 1) == kEos; };
      while (begin < end && !opens_sentence(begin)) ++begin;
      if (begin == end) return;
      const auto walker = handle.machine->walker();
      State state = 0;
      for (size_t i = begin; i < tokens.size() && (i < end || !opens_sentence(i)); ++i) {
        const Step step = walker->step(opens_sentence(i) ? walker->start() : state, tokens(i));
        log10[i] = -step.cost / kLn10;
        state = step.next;
      }
    });
  });
  return result;
}

nb::object choices(const MachineHandle& handle, In<Word> history, In<Word> words) {
  nb::object result;
  const auto costs = span(empty_array<float>(words.size(), result));
  without_gil([&] {
    const auto walker = handle.machine->walker();
    State state = walker->start();
    for (const Word word : span(history)) state = walker->step(state, word).next;
    for (size_t i = 0; i < words.size(); ++i) costs[i] = walker->step(state, words(i)).cost;
  });
  return result;
}

MachineHandle foreign(nb::callable begin_walk) {
  auto object = [](const std::shared_ptr<void>& kept) {
    return nb::handle(static_cast<PyObject*>(kept.get()));
  };
  return {std::make_shared<ForeignMachine>([object, begin = keep_alive(begin_walk)] {
    nb::gil_scoped_acquire gil;
    return [object, steps = keep_alive(object(begin)())](State state, Word word) {
      nb::gil_scoped_acquire gil;
      const nb::object answer = object(steps)(state, word);
      return Step{nb::cast<double>(answer[0]), nb::cast<State>(answer[1])};
    };
  })};
}

template <class Rule>
MachineHandle combine(nb::tuple parts) {
  std::vector<Component> components;
  for (const nb::handle part : parts) {
    components.push_back({nb::cast<const MachineHandle&>(part[0]).machine,
                          span(nb::cast<In<Word>>(part[1], /*convert=*/false)),
                          nb::cast<double>(part[2])});
  }
  return {std::make_shared<CombinedMachine<Rule>>(std::move(components), keep_alive(parts))};
}

}  // namespace

NB_MODULE(machines, m) {
  connect_to_python();

  nb::class_<MachineHandle>(m, "Machine").def("score", &score).def("choices", &choices);
  nb::class_<CheckedWalker>(m, "Walker")
      .def(nb::init<const MachineHandle&>())
      .def("start", &CheckedWalker::start)
      .def("step", &CheckedWalker::step);

  m.def("ngram", [](nb::handle model) {
    // Holding the model itself would make a cycle that the collector cannot see.
    const nb::tuple arrays =
        nb::make_tuple(model.attr("trie"), model.attr("log10"), model.attr("backoff"));
    return MachineHandle{
        std::make_shared<BackoffMachine<NgramView>>(ngram_view(model, true), keep_alive(arrays))};
  });
  m.def("linear", &combine<LinearRule>);
  m.def("log_linear", &combine<LogLinearRule>);
  m.def("normalized", [](const MachineHandle& inner, Word words) {
    return MachineHandle{std::make_shared<NormalizedMachine>(inner.machine, words)};
  });
  m.def("foreign", &foreign);
}
