#include "fst/g_builder.h"

#include "bindings/bind_fst.h"
#include "bindings/bind_trie.h"

using namespace wfstadapt;

namespace {

nb::bytes pack(const GBuilder& builder, Node begin, Node end) {
  thread_local StatePacker kept;  // Fresh pages would cost more than filling them does.
  StatePacker& packer = kept;
  packer.clear();
  without_gil([&] {
    auto weighted = [&](const GArc& arc) { return builder.weighted(arc); };
    builder.for_each_state(begin, end, [&](Node final_ngram, const std::vector<GArc>& arcs) {
      packer.add(builder.final_cost(final_ngram), arcs, weighted);
    });
  });
  return to_bytes(packer.bytes());
}

nb::tuple origins(const GBuilder& builder) {
  std::vector<Node> final_ngrams, ngram, left, entered;
  std::vector<int32_t> state(builder.state_of_history().begin(), builder.state_of_history().end());
  without_gil([&] {
    builder.for_each_state(0, state.size(), [&](Node final_ngram, const std::vector<GArc>& arcs) {
      if (final_ngrams.size() % 4096 == 0) check_interrupt();
      final_ngrams.push_back(final_ngram);
      for (const GArc& arc : arcs) {
        ngram.push_back(arc.ngram);
        left.push_back(arc.left);
        entered.push_back(arc.entered);
      }
    });
  });
  return nb::make_tuple(to_numpy(std::move(state)), to_numpy(std::move(final_ngrams)),
                        to_numpy(std::move(ngram)), to_numpy(std::move(left)),
                        to_numpy(std::move(entered)));
}

}  // namespace

NB_MODULE(g_builder, m) {
  connect_to_python();

  nb::class_<GBuilder>(m, "GBuilder")
      .def(
          "__init__",
          [](GBuilder* self, nb::handle model, In<int32_t> labels, int32_t backoff, bool sorted) {
            const NgramView view = ngram_view(model, true);
            without_gil([&] { new (self) GBuilder(view, span(labels), backoff, sorted); });
          },
          nb::keep_alive<1, 2>())
      .def_prop_ro("start", &GBuilder::start)
      .def_prop_ro("states", &GBuilder::states)
      .def("pack", &pack)
      .def("origins", &origins);
}
