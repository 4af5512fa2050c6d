#include "bindings/bind_lattice.h"
#include "lattice/lattice_file.h"

using namespace wfstadapt;

namespace {

nb::bytes to_bytes(const std::string& data) { return nb::bytes(data.data(), data.size()); }

// `convert` runs without the GIL too, and `wrap` makes its result a Python object.
template <class Convert, class Wrap>
nb::object parse(nb::bytes bytes, size_t offset, bool at_end, Convert convert, Wrap wrap) {
  require(offset <= bytes.size(), "the offset is past the end");
  const std::string_view data = view(bytes).substr(offset);
  size_t used = 0;
  auto result = without_gil([&] {
    StoredLattice lattice;
    used = parse_lattice(data, at_end, lattice);
    return convert(used ? std::move(lattice) : StoredLattice());
  });
  if (!used) return nb::none();
  return nb::make_tuple(wrap(std::move(result)), offset + used);
}

}  // namespace

NB_MODULE(lattice_io, m) {
  connect_to_python();

  m.def("parse", [](nb::bytes data, size_t offset, bool at_end) {
    return parse(data, offset, at_end, in_order,
                 [](LatticeArrays arrays) { return to_python(std::move(arrays)); });
  });

  m.def("recode", [](nb::bytes data, size_t offset, bool at_end, bool text, bool raw) {
    auto encode = [&](const StoredLattice& stored) { return encode_lattice(stored, {text, raw}); };
    return parse(data, offset, at_end, encode, to_bytes);
  });

  m.def("encode", [](nb::handle record, bool text, bool raw) {
    const LatticeView lattice = unchecked_lattice_view(record);
    return to_bytes(without_gil([&] {
      lattice.check();
      return encode_lattice(lattice, lattice.states() ? 0 : kNoStart, false, {}, {text, raw});
    }));
  });

  m.def("in_order", [](nb::handle record, int32_t start) {
    const LatticeView lattice = unchecked_lattice_view(record);
    return to_python(without_gil([&] {
      lattice.check_bounds();
      require(start >= 0 && start < lattice.states(), "the start is not a state");
      return reachable_in_order(lattice, start);
    }));
  });
}
