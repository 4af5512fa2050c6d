#include "bindings/bind_packed.h"
#include "machines/backoff_machine.h"

using namespace wfstadapt;

namespace {

template <class T, class Packed>
nb::object unpacked(const Packed& packed, size_t size, int threads) {
  nb::object result;
  const auto values = span(empty_array<T>(size, result));
  without_gil([&] {
    parallel_for(size, 1 << 16, threads, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) values[i] = packed[i];
    });
  });
  return result;
}

nb::tuple unpack(nb::handle arrays, int threads) {
  const PackedView model = packed_view(arrays);
  const size_t nodes = model.trie.size(), histories = model.trie.histories();
  return nb::make_tuple(unpacked<Word>(model.trie.word, nodes, threads),
                        unpacked<Node>(model.trie.first_child, histories + 1, threads),
                        unpacked<float>(model.log10, nodes, threads),
                        unpacked<float>(model.backoff, histories, threads));
}

}  // namespace

NB_MODULE(packing, m) {
  connect_to_python();
  nb::module_::import_("wfstadapt._native.machines");  // It binds Machine.
  m.attr("GROUP") = kGroup;
  m.attr("SPARE_CELLS") = kSpareCells;
  m.def("pack_bits", [](In<int32_t> numbers, In<uint8_t> widths) {
    return to_numpy(without_gil([&] { return pack_bits(span(numbers), span(widths)); }));
  });
  m.def("unpack", &unpack);
  m.def("machine", [](nb::handle arrays) {
    return MachineHandle{
        std::make_shared<BackoffMachine<PackedView>>(packed_view(arrays), keep_alive(arrays))};
  });
}
