// A view of the Python object that holds an FST.
#pragma once

#include "bindings/bind.h"
#include "fst/fst.h"

namespace wfstadapt {

inline FstView fst_view(nb::handle fst) {
  const Span<const int32_t> raw = field<int32_t>(fst, "raw_arcs");
  const FstView result{nb::cast<int32_t>(fst.attr("start")), field<float>(fst, "final"),
                       field<int64_t>(fst, "first_arc"),
                       {reinterpret_cast<const Arc*>(raw.data()), raw.size() / 4}};
  require(result.first_arc.size() == result.final.size() + 1, "the FST's arrays disagree in size");
  return result;
}

inline nb::bytes to_bytes(std::string_view text) { return nb::bytes(text.data(), text.size()); }

}  // namespace wfstadapt
