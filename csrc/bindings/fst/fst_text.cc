#include "fst/fst_text.h"

#include "bindings/bind_fst.h"

using namespace wfstadapt;

namespace {

nb::tuple parse(nb::iterable blocks) {
  FstTextParser parser;
  for (const nb::handle block : blocks) {
    const std::string_view lines = view(nb::cast<nb::bytes>(block));
    without_gil([&] { parser.parse(lines); });
  }
  nb::object arcs;
  const auto raw = empty_array<int32_t>(4 * parser.arcs.size(), arcs);
  std::copy(parser.arcs.begin(), parser.arcs.end(), reinterpret_cast<Arc*>(raw.data()));
  return nb::make_tuple(parser.start, to_numpy(std::move(parser.sources)), arcs,
                        to_numpy(std::move(parser.final_states)),
                        to_numpy(std::move(parser.final_weights)),
                        to_bytes(parser.spellings.lines()));
}

// With no spellings, labels are printed as numbers.
nb::bytes print(nb::handle fst_object, int32_t begin, int32_t end, const WordIndex& spellings,
                In<int32_t> spelling_of) {
  const FstView fst = fst_view(fst_object);
  require(begin >= 0 && end <= fst.states(), "no such states");
  auto spell = [&](std::string& out, int32_t label) {
    char number[kNumberBytes];
    if (spelling_of.size() == 0) return void(out.append(number, print_integer(number, label)));
    const Word id = size_t(label) < spelling_of.size() ? spelling_of(label) : kMissing;
    if (id < 0 || id >= spellings.size()) {
      throw BadInput("the graph's label " + std::to_string(label) + " is not in the symbol table",
                     "Give the words.txt that the graph was made with.");
    }
    out += spellings.word(id);
  };
  std::string out;
  without_gil([&] {
    for (int32_t state = begin; state < end; ++state) print_state(out, fst, state, spell);
  });
  return to_bytes(out);
}

}  // namespace

NB_MODULE(fst_text, m) {
  connect_to_python();
  nb::module_::import_("wfstadapt._native.words");  // It binds WordIndex.
  m.def("parse", &parse);
  m.def("print_states", &print);
}
