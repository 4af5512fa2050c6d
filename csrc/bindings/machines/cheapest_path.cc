#include "bindings/bind_fst.h"
#include "machines/cheapest_path_machine.h"

using namespace wfstadapt;

NB_MODULE(cheapest_path, m) {
  connect_to_python();
  nb::module_::import_("wfstadapt._native.machines");  // It binds MachineHandle.

  m.def("machine", [](nb::handle fst_object, In<Word> word_of) {
    const FstView fst = fst_view(fst_object);
    return without_gil([&] {
      return MachineHandle{std::make_shared<CheapestPathMachine>(WordGraph(fst, span(word_of)))};
    });
  });
  m.def("negative_cycle", [](nb::handle fst_object, In<Word> word_of) {
    const FstView fst = fst_view(fst_object);
    return without_gil([&] { return WordGraph(fst, span(word_of)).negative_cycle(); });
  });
}
