#include "bindings/bind_packed.h"
#include "bindings/bind_trie.h"
#include "ngram/text_scoring.h"

using namespace wfstadapt;

namespace {

constexpr size_t kBlock = 4096, kLongestText = 1 << 20;

nb::object find(nb::handle trie_object, In<Node> histories, In<Word> words, int threads) {
  const TrieView trie = trie_view(trie_object);
  require(histories.size() == words.size(), "one history for each word");
  nb::object result;
  const auto nodes = span(empty_array<Node>(words.size(), result));
  without_gil([&] {
    parallel_for(nodes.size(), kBlock, threads, [&](size_t begin, size_t end) {
      std::copy(&histories(begin), &histories(begin) + (end - begin), &nodes[begin]);
      trie.descend({&nodes[begin], end - begin}, &words(begin));
    });
  });
  return result;
}

nb::object suffixes(nb::handle trie_object, int length, int threads) {
  const TrieView trie = trie_view(trie_object);
  require(length >= 0 && length <= trie.order(), "the trie has no n-grams of that length");
  nb::object result;
  const auto suffix = span(empty_array<Node>(trie.bounds[length + 1], result));
  without_gil([&] { link_suffixes(trie, length, suffix, threads); });
  return result;
}

// Without `with_next`, the second array is empty.
nb::tuple advance(nb::handle model_object, In<Node> histories, In<Word> words, bool with_next,
                  int threads) {
  const NgramView model = ngram_view(model_object, true);
  require(histories.size() == words.size(), "one history for each word");
  nb::object log10_array, next_array;
  const auto log10 = span(empty_array<float>(words.size(), log10_array));
  const auto next = span(empty_array<Node>(with_next ? words.size() : 0, next_array));
  without_gil([&] {
    parallel_for(log10.size(), kBlock, threads, [&](size_t begin, size_t end) {
      std::vector<Node> found(&histories(begin), &histories(begin) + (end - begin));
      model.trie.descend(found, &words(begin));
      for (size_t i = begin; i < end; ++i) {
        Node history = histories(i), node = found[i - begin];
        require(history >= 0 && history < model.trie.histories(), "not a history");
        if (!with_next && model.has_word(words(i))) {
          log10[i] = model.back_off(history, words(i), node);
          continue;
        }
        const auto step = model.advance(history, words(i), node);
        log10[i] = step.log10;
        if (with_next) next[i] = step.next;
      }
    });
  });
  return nb::make_tuple(log10_array, next_array);
}

template <class Model>
nb::tuple score(const Model& model, In<Word> tokens, float unknown_log10, int threads) {
  nb::object log10_array, matched_array;
  const auto log10 = span(empty_array<float>(tokens.size(), log10_array));
  const auto matched = span(empty_array<uint8_t>(tokens.size(), matched_array));
  const size_t block = std::clamp(tokens.size() / std::max(threads, 1) + 1, kBlock, kLongestText);
  without_gil([&] {
    parallel_for(tokens.size(), block, threads, [&](size_t begin, size_t end) {
      score_text(model, unknown_log10, span(tokens), begin, end, log10, matched);
    });
  });
  return nb::make_tuple(log10_array, matched_array);
}

}  // namespace

NB_MODULE(lookup, m) {
  connect_to_python();
  m.def("find", &find);
  m.def("suffixes", &suffixes);
  m.def("advance", &::advance);
  m.def("score", [](nb::handle model, In<Word> tokens, float unknown_log10, int threads) {
    return score(ngram_view(model, false), tokens, unknown_log10, threads);
  });
  m.def("score_packed", [](nb::handle arrays, In<Word> tokens, float unknown_log10, int threads) {
    return score(packed_view(arrays), tokens, unknown_log10, threads);
  });
}
