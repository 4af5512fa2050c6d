// A view of the PackedArrays of formats/ngram/packed.py.
#pragma once

#include "bindings/bind.h"
#include "ngram/packed.h"

namespace wfstadapt {

inline PackedView packed_view(nb::handle arrays) {
  auto cells = [&](const char* name) { return field<uint32_t>(arrays, name); };
  auto width = [&](const char* name) { return nb::cast<uint32_t>(arrays.attr(name)); };
  const auto bounds = field<Node>(arrays, "bounds");
  require(bounds.size() >= 3, "a trie has at least one order");
  const Span<const Node> history_bounds(bounds.data(), bounds.size() - 1);
  const size_t nodes = bounds[bounds.size() - 1], histories = bounds[bounds.size() - 2];
  const PackedTrie trie{{cells("word"), nodes, width("word_bits")},
                        {cells("child_groups"), cells("child_offsets"), histories + 1},
                        bounds};
  trie.check_shape();
  return {trie,
          {field<float>(arrays, "log10"), cells("log10_codes"), width("log10_bits"), bounds},
          {field<float>(arrays, "backoff"), cells("backoff_codes"), width("backoff_bits"),
           history_bounds},
          {trie}};
}

}  // namespace wfstadapt
