#include "bindings/bind.h"
#include "fst/symbol_text.h"

using namespace wfstadapt;

NB_MODULE(symbols, m) {
  connect_to_python();
  nb::module_::import_("wfstadapt._native.words");  // It binds WordIndex.

  m.def("parse", [](nb::iterable blocks, int32_t max_label) {
    SymbolParser parser(max_label);
    for (const nb::handle block : blocks) parser.parse(view(nb::cast<nb::bytes>(block)));
    return nb::make_tuple(std::move(parser.symbols), to_numpy(std::move(parser.labels)));
  });
  m.def("print_lines", [](const WordIndex& symbols, In<int32_t> labels, char gap) {
    const std::string text = print_symbols(symbols, span(labels), gap);
    return nb::bytes(text.data(), text.size());
  });
}
