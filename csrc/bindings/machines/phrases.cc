#include "bindings/bind_fst.h"
#include "machines/boost_machine.h"
#include "machines/expansion_machine.h"

using namespace wfstadapt;

namespace {

MachinePtr machine_of(nb::handle object) { return nb::cast<const MachineHandle&>(object).machine; }

template <class T>
Span<const T> array_of(nb::handle object) {
  return span(nb::cast<In<T>>(object, /*convert=*/false));
}

MachineHandle expansion(nb::tuple caller, nb::tuple parts) {
  std::vector<Callee> callees;
  for (const nb::handle part : parts) {
    callees.push_back({machine_of(part[0]), array_of<Word>(part[1]), nb::cast<Word>(part[2]),
                       nb::cast<double>(part[3])});
  }
  return {std::make_shared<ExpansionMachine>(
      Caller{machine_of(caller[0]), array_of<Word>(caller[1]), array_of<double>(caller[2])},
      std::move(callees), keep_alive(nb::make_tuple(caller, parts)))};
}

MachineHandle boost(nb::handle machine, nb::handle own_id, nb::handle fallback, double ruled_out,
                    nb::handle matcher, nb::handle failure) {
  return {std::make_shared<BoostMachine>(
      Boost{machine_of(machine), array_of<Word>(own_id), array_of<double>(fallback), ruled_out,
            fst_view(matcher), array_of<int32_t>(failure)},
      keep_alive(nb::make_tuple(own_id, fallback, matcher, failure)))};
}

}  // namespace

NB_MODULE(phrases, m) {
  connect_to_python();
  nb::module_::import_("wfstadapt._native.machines");  // It binds MachineHandle.

  m.def("acceptor", [](nb::handle fst) {
    return MachineHandle{std::make_shared<AcceptorMachine>(fst_view(fst), keep_alive(fst))};
  });
  m.def("expansion", &expansion);
  m.def("boost", &boost);
}
