#include <charconv>
#include <limits>

#include "bindings/bind.h"

using namespace wfstadapt;

namespace {

// As "%.6f\n" prints each.
std::string decimal_lines(Span<const double> values) {
  std::string text;
  char line[std::numeric_limits<double>::max_exponent10 + 16];
  for (const double value : values) {
    char* end = std::to_chars(line, line + sizeof line, value, std::chars_format::fixed, 6).ptr;
    *end++ = '\n';
    text.append(line, end - line);
  }
  return text;
}

}  // namespace

NB_MODULE(printing, m) {
  connect_to_python();
  m.def("decimal_lines", [](In<double> values) {
    const std::string text = without_gil([&] { return decimal_lines(span(values)); });
    return nb::str(text.data(), text.size());
  });
}
