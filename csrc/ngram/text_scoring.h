// The probability of each token of a text, under a back-off model.
#pragma once

#include <numeric>

#include "ngram/trie.h"
#include "util/huge_pages.h"

namespace wfstadapt {

// The bigram that ends at each token of [begin, end), or kNoNode. These are the longest searches,
// and a long text needs none: its tokens are sorted by the word before, and that word's children
// are spread out in a table.
template <class Trie>
HugeVector<Node> bigrams_by_table(const Trie trie, Span<const Word> tokens, size_t begin,
                                  size_t end) {
  struct Question {
    uint32_t place;
    Word word;
  };
  const uint32_t words = trie.vocabulary_size();
  auto for_each_question = [&](auto visit) {
    Word before = begin == 0 ? kEos : tokens[begin - 1];
    for (size_t i = begin; i < end; before = tokens[i++]) {
      if (uint32_t(before) >= words || uint32_t(tokens[i]) >= words) continue;
      visit(pick(before == kEos, kBos, before), Question{uint32_t(i - begin), tokens[i]});
    }
  };
  std::vector<uint32_t> ends(words + 1);
  for_each_question([&](Word before, Question) { ++ends[before + 1]; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  HugeVector<Question> questions(ends.back());
  for_each_question([&](Word before, Question asked) { questions[ends[before]++] = asked; });

  HugeVector<Node> found(end - begin, kNoNode);
  std::vector<Node> table(words, kNoNode);
  for (uint32_t before = 0, i = 0; before < words; ++before) {
    if (i == ends[before]) continue;
    const auto [first, last] = trie.children(before + 1);
    for (Node child = first; child < last; ++child) {
      const uint32_t word = trie.word[child];
      if (word >= words) damaged_model();
      table[word] = child;
    }
    for (; i < ends[before]; ++i) {
      // What earlier words have left in the table comes before `first`.
      const Node child = table[questions[i].word];
      found[questions[i].place] = pick(child >= first, child, kNoNode);
    }
  }
  return found;
}

// Scores tokens [begin, end) of sentences that each end in kEos. It works an order at a time, so
// that neighbouring look-ups do not wait for each other. `unknown_log10` stands for the model's own
// of <unk>. `bigrams` is null, or points to that of `begin`, after those of the order - 1 before.
template <class Model>
void score_block(const Model model, float unknown_log10, Span<const Word> tokens, size_t begin,
                 size_t end, const Node* bigrams, Span<float> log10, Span<uint8_t> matched) {
  constexpr size_t kAhead = 32;
  const auto& trie = model.trie;
  const int order = trie.order();
  const size_t skipped = std::min<size_t>(begin, order - 1), from = begin - skipped;
  const size_t size = end - from;
  // found[i] is the node of the n words up to token i, and longest[i] the last that was one.
  std::vector<Node> found(size), longest(size + kAhead, kRoot);
  for (size_t i = 0; i < size; ++i) {
    found[i] = trie.find(kRoot, tokens[from + i]);
    longest[i] = std::max(found[i], kRoot);
  }
  // For each order from 2 up, the node of the words before each token.
  std::vector<Node> histories((order - 1) * size);
  for (int n = 2; n <= order; ++n) {
    Node* const history = &histories[(n - 2) * size];
    const Node opening = n == 2 ? kBos + 1 : kNoNode;
    history[0] = from == 0 || tokens[from - 1] == kEos ? opening : kNoNode;
    for (size_t i = 1; i < size; ++i) {
      history[i] = pick(tokens[from + i - 1] == kEos, opening, found[i - 1]);
    }
    if (n == 2 && bigrams) {
      std::copy_n(bigrams - skipped, size, found.begin());
    } else {
      std::copy_n(history, size, found.begin());
      trie.descend(found, &tokens[from]);
    }
    for (size_t i = 0; i < size; ++i) longest[i] = std::max(longest[i], found[i]);
  }
  constexpr float kNever = -std::numeric_limits<float>::infinity();
  for (size_t i = skipped; i < size; ++i) {
    prefetch(model.log10, longest[i + kAhead]);
    const Node node = longest[i];
    const float listed = node == kUnk + 1 ? unknown_log10 : model.log10[node];
    log10[from + i] = node == kRoot ? kNever : listed + 0.0f;  // never -0
    matched[from + i] = length_of(node, trie.bounds);
  }
  std::vector<uint32_t> backing_off(size);
  for (int n = 2; n <= order; ++n) {
    const Node* const history = &histories[(n - 2) * size];
    size_t count = 0;
    for (size_t i = skipped; i < size; ++i) {
      backing_off[count] = i;
      count += (longest[i] < trie.bounds[n]) & (uint32_t(history[i]) < uint32_t(trie.histories()));
    }
    for (size_t j = 0; j < count; ++j) {
      prefetch(model.backoff, history[backing_off[std::min(j + kAhead, count - 1)]]);
      log10[from + backing_off[j]] += model.backoff[history[backing_off[j]]];
    }
  }
}

// `score_block` for any number of tokens.
template <class Model>
void score_text(const Model& model, float unknown_log10, Span<const Word> tokens, size_t begin,
                size_t end, Span<float> log10, Span<uint8_t> matched) {
  // A pass over the model's words and bigrams pays if it has no more than this many to a token.
  constexpr size_t kBigramsPerToken = 24, kBlock = 4096;
  const int order = model.trie.order();
  const size_t from = begin - std::min<size_t>(begin, order - 1);
  HugeVector<Node> bigrams;
  if (order > 1 && (end - begin) * kBigramsPerToken >= size_t(model.trie.bounds[3])) {
    bigrams = bigrams_by_table(model.trie, tokens, from, end);
  }
  for (size_t at = begin; at < end; at += kBlock) {
    score_block(model, unknown_log10, tokens, at, std::min(at + kBlock, end),
                bigrams.empty() ? nullptr : &bigrams[at - from], log10, matched);
  }
}

}  // namespace wfstadapt
