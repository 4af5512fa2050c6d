#include "lattice/determinization.h"

#include "bindings/bind_lattice.h"

using namespace wfstadapt;

NB_MODULE(determinization, m) {
  connect_to_python();

  m.def("determinize", [](nb::handle record, double lm_weight, double beam, size_t max_arcs) {
    const LatticeView lattice = lattice_view(record);
    require(lm_weight > 0 && beam >= 0, "the weight must be positive, and the beam not negative");
    return to_python(
        without_gil([&] { return LatticeDeterminizer(lattice, lm_weight).run(beam, max_arcs); }));
  });
}
