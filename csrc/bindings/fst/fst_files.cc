#include "bindings/bind_fst.h"

using namespace wfstadapt;

namespace {

nb::tuple unpack(InOut<uint8_t> file) {
  UnpackedFst fst =
      without_gil([&] { return unpack_fst({reinterpret_cast<char*>(file.data()), file.size()}); });
  auto table = [](SymbolList& list) {
    return nb::make_tuple(to_bytes(list.lines), to_numpy(std::move(list.labels)));
  };
  return nb::make_tuple(fst.start, to_numpy(std::move(fst.states.final)),
                        to_numpy(std::move(fst.states.first_arc)), table(fst.symbols[0]),
                        table(fst.symbols[1]));
}

nb::bytes header(int32_t start, int64_t states, int32_t flags, uint64_t properties) {
  FstHeader header;
  header.start = start;
  header.states = states;
  header.flags = flags;
  header.properties |= properties;
  std::string out;
  header.write(out);
  return to_bytes(out);
}

nb::bytes pack(nb::handle fst_object, int32_t begin, int32_t end) {
  const FstView fst = fst_view(fst_object);
  require(begin >= 0 && end <= fst.states(), "no such states");
  StatePacker packer;
  without_gil([&] {
    for (int32_t state = begin; state < end; ++state) {
      packer.add(fst.final[state], fst.arcs_of(state), [](const Arc& arc) { return arc; });
    }
  });
  return to_bytes(packer.bytes());
}

}  // namespace

NB_MODULE(fst_files, m) {
  connect_to_python();
  m.def("unpack", &unpack);
  m.def("header", &header);
  m.def("pack", &pack);
}
