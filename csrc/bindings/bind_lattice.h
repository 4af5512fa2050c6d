// Lattices between C++ and Python.
#pragma once

#include "bindings/bind.h"
#include "lattice/lattice.h"

namespace wfstadapt {

inline LatticeView unchecked_lattice_view(nb::handle lattice) {
  return {field<int32_t>(lattice, "first_arc"),   field<int32_t>(lattice, "label"),
          field<int32_t>(lattice, "target"),      field<float>(lattice, "graph_cost"),
          field<float>(lattice, "acoustic_cost"), field<int32_t>(lattice, "first_id"),
          field<int32_t>(lattice, "ids")};
}

inline LatticeView lattice_view(nb::handle lattice) {
  const LatticeView result = unchecked_lattice_view(lattice);
  result.check();
  return result;
}

// In the order of the record's fields: `Lattice(key, *arrays)`.
inline nb::tuple to_python(LatticeArrays&& arrays) {
  return nb::make_tuple(
      to_numpy(std::move(arrays.first_arc)), to_numpy(std::move(arrays.label)),
      to_numpy(std::move(arrays.target)), to_numpy(std::move(arrays.graph_cost)),
      to_numpy(std::move(arrays.acoustic_cost)), to_numpy(std::move(arrays.first_id)),
      to_numpy(std::move(arrays.ids)));
}

}  // namespace wfstadapt
