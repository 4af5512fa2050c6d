#include "bindings/bind_fst.h"
#include "fst/lookahead.h"

using namespace wfstadapt;

namespace {

std::string_view bytes_of(const In<uint8_t>& file) {
  return {reinterpret_cast<const char*>(file.data()), file.size()};
}

nb::tuple opening(In<uint8_t> file) {
  ByteReader in(bytes_of(file));
  const FstHeader header = FstHeader::read(in);
  const size_t tables = in.position();
  skip_symbol_tables(in, header);
  return nb::make_tuple(to_bytes(header.fst_type), to_bytes(header.arc_type), header.version,
                        header.flags, tables, in.position());
}

nb::tuple layout(In<uint8_t> file) {
  const LookaheadLayout found = without_gil([&] { return lookahead_layout(bytes_of(file)); });
  return nb::make_tuple(found.begin, found.end, found.final_label);
}

Out<int32_t> search_order(nb::handle fst_object) {
  const FstView fst = fst_view(fst_object);
  return to_numpy(without_gil([&] {
    fst.check();
    return labels_in_search_order(fst);
  }));
}

nb::bytes packed_intervals(nb::handle fst_object, int32_t final_label) {
  const FstView fst = fst_view(fst_object);
  return to_bytes(without_gil([&] {
    fst.check();
    return pack_intervals(reachable_labels(fst, final_label));
  }));
}

}  // namespace

NB_MODULE(fst_types, m) {
  connect_to_python();
  m.def("opening", &opening);
  m.def("lookahead_layout", &layout);
  m.def("search_order", &search_order);
  m.def("packed_intervals", &packed_intervals);
}
