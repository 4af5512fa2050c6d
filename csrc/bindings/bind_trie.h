// Views of the Python objects that hold a trie or an n-gram model.
#pragma once

#include "bindings/bind.h"
#include "ngram/trie.h"

namespace wfstadapt {

inline TrieView trie_view(nb::handle trie) {
  const TrieView result{field<Word>(trie, "word"), field<Node>(trie, "first_child"),
                        field<Node>(trie, "bounds")};
  result.check_shape();
  return result;
}

// Suffix links are worked out on first use, so ask for them only to call `advance`.
inline NgramView ngram_view(nb::handle model, bool with_suffixes) {
  const nb::object trie = model.attr("trie");
  NgramView result{trie_view(trie), field<float>(model, "log10"), field<float>(model, "backoff"), {}};
  const size_t histories = result.trie.histories();
  if (with_suffixes) result.suffix = field<Node>(trie, "history_suffix");
  require(result.log10.size() == result.trie.word.size() && result.backoff.size() == histories &&
              (!with_suffixes || result.suffix.size() == histories),
          "the model's arrays disagree in size");
  return result;
}

}  // namespace wfstadapt
