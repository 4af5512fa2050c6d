#include "bindings/bind_trie.h"
#include "machines/rescaled_machine.h"

using namespace wfstadapt;

namespace {

MachineHandle machine(nb::handle model, nb::handle factors) {
  const nb::tuple arrays =
      nb::make_tuple(model.attr("trie"), model.attr("log10"), model.attr("backoff"), factors);
  return {std::make_shared<RescaledMachine>(ngram_view(model, true),
                                            span(nb::cast<In<float>>(factors, /*convert=*/false)),
                                            keep_alive(arrays))};
}

}  // namespace

NB_MODULE(rescaled, m) {
  connect_to_python();
  nb::module_::import_("wfstadapt._native.machines");  // It binds MachineHandle.

  m.def("machine", &machine);
}
