// One lattice of a Kaldi table, in any of its four forms.
#pragma once

#include "lattice/lattice_text.h"

namespace wfstadapt {

// `data` starts after the key and its space. Returns the bytes used, or 0 if it holds only part
// of the lattice. `at_end` says that no more will come.
inline size_t parse_lattice(std::string_view data, bool at_end, StoredLattice& out) {
  require(data.size() <= size_t(std::numeric_limits<int32_t>::max()), "too many bytes at once");
  if (data.empty()) return 0;
  const size_t first = std::min(data.find_first_not_of(' '), data.size() - 1);
  if (data[0] == '\0' || data[first] == '[') {
    throw BadInput("the entry is a matrix, a vector or an alignment, not a lattice", kGiveLattices);
  }
  if (data[0] != char(kFstMagic & 0xFF)) return parse_text_lattice(data, at_end, out);
  try {
    return parse_binary_lattice(data, out);
  } catch (const CutShort&) {
    return 0;
  }
}

struct LatticeForm {
  bool text, raw;
};

inline std::string encode_lattice(const LatticeView& lattice, int32_t start, bool is_raw,
                                  std::optional<uint64_t> claims, LatticeForm form) {
  if (is_raw != form.raw) {
    const StoredLattice other = (is_raw ? join_chains : split_chains)(lattice, start);
    return encode_lattice(other.arrays.view(), other.start, form.raw, {}, form);
  }
  for (const float cost : lattice.graph_cost) check_cost(cost);
  for (const float cost : lattice.acoustic_cost) check_cost(cost);
  return form.text ? text_lattice(lattice, start, form.raw)
                   : binary_lattice(lattice, start, form.raw, claims);
}

inline std::string encode_lattice(const StoredLattice& lattice, LatticeForm form) {
  check_acyclic(lattice);
  return encode_lattice(lattice.arrays.view(), lattice.start, lattice.raw, lattice.claims, form);
}

}  // namespace wfstadapt
