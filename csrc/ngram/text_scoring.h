// The probability of each token of a text, under a back-off model.
#pragma once

#include "ngram/trie.h"

namespace wfstadapt {

// Scores tokens [begin, end) of sentences that each end in kEos. It works an order at a time, so
// that neighbouring look-ups do not wait for each other.
inline void score_block(const NgramView& model, Span<const Word> tokens, size_t begin, size_t end,
                        Span<float> log10, Span<uint8_t> matched) {
  constexpr size_t kAhead = 32;
  const TrieView& trie = model.trie;
  const size_t from = begin - std::min<size_t>(begin, trie.order() - 1), size = end - from;
  // found[i] is the node of the n words up to token i, and longest[i] the last that was one.
  std::vector<Node> found(size), longest(size + kAhead, kRoot);
  std::vector<uint8_t> length(size);
  for (size_t i = 0; i < size; ++i) {
    found[i] = trie.find(kRoot, tokens[from + i]);
    longest[i] = std::max(found[i], kRoot);
    length[i] = found[i] != kNoNode;
  }
  // For each order from 2 up, the node of the words before each token.
  std::vector<Node> histories((trie.order() - 1) * size);
  for (int n = 2; n <= trie.order(); ++n) {
    Node* const history = &histories[(n - 2) * size];
    const Node opening = n == 2 ? kBos + 1 : kNoNode;
    history[0] = from == 0 || tokens[from - 1] == kEos ? opening : kNoNode;
    for (size_t i = 1; i < size; ++i) {
      history[i] = pick(tokens[from + i - 1] == kEos, opening, found[i - 1]);
    }
    std::copy_n(history, size, found.begin());
    trie.descend(found, &tokens[from]);
    for (size_t i = 0; i < size; ++i) {
      longest[i] = pick(found[i] != kNoNode, found[i], longest[i]);
      length[i] = pick(found[i] != kNoNode, n, length[i]);
    }
  }
  constexpr float kNever = -std::numeric_limits<float>::infinity();
  for (size_t i = begin - from; i < size; ++i) {
    __builtin_prefetch(&model.log10[longest[i + kAhead]]);
    log10[from + i] = length[i] ? model.log10[longest[i]] : kNever;
    matched[from + i] = length[i];
  }
  for (int n = 2; n <= trie.order(); ++n) {
    const Node* history = &histories[(n - 2) * size];
    for (size_t i = begin - from; i < size; ++i) {
      const bool backs_off = (n > length[i]) & (uint32_t(history[i]) < uint32_t(trie.histories()));
      log10[from + i] += model.backoff[pick(backs_off, history[i], kRoot)];
    }
  }
}

}  // namespace wfstadapt
