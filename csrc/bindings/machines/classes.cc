#include "bindings/bind.h"
#include "machines/class_machine.h"
#include "util/ward.h"

using namespace wfstadapt;

namespace {

MachineHandle machine(const MachineHandle& transitions, nb::tuple arrays) {
  return {std::make_shared<ClassMachine>(
      ClassMaps{transitions.machine, span(nb::cast<In<Word>>(arrays[0], /*convert=*/false)),
                span(nb::cast<In<Word>>(arrays[1], /*convert=*/false)),
                span(nb::cast<In<float>>(arrays[2], /*convert=*/false))},
      keep_alive(arrays))};
}

nb::tuple ward(In<int64_t> first, In<int32_t> column, In<double> value, In<double> weights,
               int32_t columns) {
  Merges merges = without_gil([&] {
    return Ward({span(first), span(column), span(value)}, span(weights), columns).run();
  });
  return nb::make_tuple(to_numpy(std::move(merges.kept)), to_numpy(std::move(merges.absorbed)),
                        to_numpy(std::move(merges.cost)));
}

}  // namespace

NB_MODULE(classes, m) {
  connect_to_python();
  nb::module_::import_("wfstadapt._native.machines");  // It binds MachineHandle.

  m.def("machine", &machine);
  m.def("ward", &ward);
}
