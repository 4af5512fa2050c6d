// Look-ups in the sorted trie that lm/trie.py describes.
#pragma once

#include <cmath>
#include <limits>
#include <utility>

#include "util/common.h"

namespace wfstadapt {

using Node = int32_t;
constexpr Node kRoot = 0, kNoNode = -1;

// The arrays may come straight from a mapped file. Reading all of it to check it would defeat the
// mapping, so each look-up checks the entries that it follows.
[[noreturn]] inline void damaged_model() {
  throw BadInput("the model's arrays are damaged", "Convert it again from its source.");
}

// `condition ? a : b` with no branch, for where a guess would often be wrong.
inline int32_t pick(bool condition, int32_t a, int32_t b) { return b ^ ((a ^ b) & -condition); }

// How many words the node has. `bounds` may end after any order.
inline int length_of(Node node, Span<const Node> bounds) {
  int length = 0;
  for (size_t n = 1; n + 1 < bounds.size(); ++n) length += node >= bounds[n];
  return length;
}

template <class T>
void prefetch(Span<T> values, Node at) {
  __builtin_prefetch(values.data() + at);
}

// The arrays are plain, or those of ngram/packed.h.
template <class Words, class Starts>
struct BasicTrieView {
  Words word;
  Starts first_child;
  Span<const Node> bounds;

  int order() const { return bounds.size() - 2; }
  Node size() const { return word.size(); }
  // Nodes below this number are shorter than the order, and so can be histories.
  Node histories() const { return first_child.size() - 1; }
  Word vocabulary_size() const { return bounds[2] - 1; }

  void check_shape() const {
    require(bounds.size() >= 3 && order() <= kMaxOrder && bounds[0] == 0 && bounds[1] == 1 &&
                vocabulary_size() > kEos && std::is_sorted(bounds.begin(), bounds.end()) &&
                size_t(bounds[order() + 1]) == word.size() &&
                size_t(bounds[order()]) + 1 == first_child.size(),
            "the trie's arrays disagree in size");
  }

  std::pair<Node, Node> children(Node history) const {
    const Node begin = first_child[history], end = first_child[history + 1];
    if (begin <= history || begin > end || end > size()) damaged_model();
    return {begin, end};
  }

  Node find(Node history, Word next) const {
    if (history == kRoot) return next >= 0 && next < vocabulary_size() ? next + 1 : kNoNode;
    if (history < 0 || history >= histories()) return kNoNode;
    auto [at, end] = children(history);
    if (at == end) return kNoNode;
    // Free of branches, since a wrong guess costs more than a further step.
    for (Node left = end - at; left > 1; left -= left / 2) {
      at += word[at + left / 2] <= next ? left / 2 : 0;
    }
    return word[at] == next ? at : kNoNode;
  }

  // Moves each node to its child for `words[i * stride]`, or to kNoNode. It is several times as
  // fast as `find` on a large trie: a batch of searches takes its steps in turns, and each step
  // asks for the memory of the next. A run of equal questions is answered once.
  void descend(Span<Node> nodes, const Word* words, size_t stride = 1) const {
    constexpr size_t kBatch = 256;
    struct Search {
      Node at, left;
      Word word;
      uint32_t number;
    } searches[kBatch];
    uint16_t search_of[kBatch];
    Node reached[kBatch + 1] = {};  // by number; the root stands for none
    for (size_t done = 0; done < nodes.size(); done += kBatch, words += kBatch * stride) {
      const Span<Node> batch(&nodes[done], std::min(kBatch, nodes.size() - done));
      uint32_t count = 0;
      Search last{kNoNode, 0, kMissing, 0};
      for (size_t i = 0; i < batch.size(); ++i) {
        const Search next{batch[i], 0, words[i * stride], count + 1};
        const bool is_possible = (uint32_t(next.at) < uint32_t(histories())) &
                                 (uint32_t(next.word) < uint32_t(vocabulary_size()));
        prefetch(first_child, pick(is_possible, next.at, kRoot));
        searches[count] = next;
        count += is_possible & ((next.at != last.at) | (next.word != last.word));
        search_of[i] = pick(is_possible, count, 0);
        last = next;
      }
      // Takes a step of each search, and keeps those that have a choice left.
      auto turn = [&](auto step) {
        uint32_t kept = 0;
        for (uint32_t i = 0; i < count; ++i) {
          Search search = searches[i];
          step(search);
          prefetch(word, search.at + (search.left >> 1));
          reached[search.number] = search.at;
          searches[kept] = search;
          kept += search.left > 1;
        }
        count = kept;
      };
      turn([&](Search& search) {
        const auto [begin, end] =
            search.at == kRoot ? std::pair(search.word + 1, search.word + 2) : children(search.at);
        search.left = end - begin;
        search.at = pick(begin < end, begin, kRoot);
      });
      while (count > 0) {
        turn([&](Search& search) {
          const Node half = search.left >> 1;
          search.at += pick(word[search.at + half] <= search.word, half, 0);
          search.left -= half;
        });
      }
      for (size_t i = 0; i < batch.size(); ++i) {
        const Node node = reached[search_of[i]];
        batch[i] = pick((node != kRoot) & (word[node] == words[i * stride]), node, kNoNode);
      }
    }
  }
};

using TrieView = BasicTrieView<Span<const Word>, Span<const Node>>;

// Fills `found` with the longest proper suffix that the trie holds, for each child of the
// histories [first, last). `suffix` must have those of the histories up to there.
inline void suffixes_of_children(const TrieView& trie, const Node* suffix, Node first, Node last,
                                 Span<Node> found) {
  const Node first_found = trie.first_child[first];
  if (size_t(trie.first_child[last]) - first_found != found.size()) damaged_model();
  for (Node parent = first; parent < last; ++parent) {
    const auto [begin, end] = trie.children(parent);
    if (size_t(end - first_found) > found.size()) damaged_model();
    for (Node child = begin; child < end; ++child) found[child - first_found] = suffix[parent];
  }
  trie.descend(found, trie.word.data() + first_found);
  // Only a pruned model lacks an n-gram without its first word.
  if (std::find(found.begin(), found.end(), kNoNode) == found.end()) return;
  for (Node parent = first; parent < last; ++parent) {
    for (auto [child, end] = trie.children(parent); child < end; ++child) {
      Node& node = found[child - first_found];
      for (Node history = suffix[parent], longer = parent; node == kNoNode;) {
        if (history <= kRoot || history >= longer) damaged_model();
        longer = std::exchange(history, suffix[history]);
        node = trie.find(history, trie.word[child]);
      }
    }
  }
}

// For the nodes of up to `length` words: the longest proper suffix that the trie holds.
inline void link_suffixes(const TrieView& trie, int length, Span<Node> suffix, int threads) {
  std::fill(suffix.begin(), suffix.begin() + trie.bounds[std::min(length, 1) + 1], kRoot);
  for (int n = 1; n < length; ++n) {
    const Node first = trie.bounds[n];
    parallel_for(trie.bounds[n + 1] - first, 1024, threads, [&](size_t begin, size_t end) {
      const Node from = trie.first_child[first + begin], to = trie.first_child[first + end];
      if (from < trie.bounds[n + 1] || from > to || to > trie.bounds[n + 2]) damaged_model();
      const Span<Node> found(suffix.data() + from, to - from);
      suffixes_of_children(trie, suffix.data(), first + begin, first + end, found);
    });
  }
}

template <class Trie, class Weights, class Suffixes>
struct BasicNgramView {
  Trie trie;
  Weights log10;    // for each node
  Weights backoff;  // for each history
  Suffixes suffix;  // for each history; only `advance` needs it

  struct Advance {
    double log10;
    Node next;
  };

  Node shorter(Node history) const {
    const Node result = suffix[history];
    if (result < 0 || result >= history) damaged_model();
    return result;
  }

  // log10 P(word | history), given `node`, the trie's answer for the two. It leaves both at the
  // n-gram that matched. The word must be in the vocabulary.
  double back_off(Node& history, Word word, Node& node) const {
    double total = 0;
    while (node == kNoNode) {
      total += backoff[history];
      node = trie.find(history = shorter(history), word);
    }
    return total + log10[node];
  }

  bool has_word(Word word) const { return word >= 0 && word < trie.vocabulary_size(); }

  // log10 P(word | history), and the shortest history that predicts as "history word" does.
  Advance advance(Node history, Word word) const {
    return advance(history, word, trie.find(history, word));
  }

  Advance advance(Node history, Word word, Node node) const {
    if (!has_word(word)) return {-std::numeric_limits<double>::infinity(), kRoot};
    const double total = back_off(history, word, node);
    while (node == kNoNode || node >= trie.histories()) {
      if (history == kRoot) return {total, kRoot};
      history = shorter(history);
      node = trie.find(history, word);
    }
    while (node != kRoot && trie.first_child[node] == trie.first_child[node + 1] &&
           backoff[node] == 0) {
      node = shorter(node);
    }
    return {total, node};
  }
};

using NgramView = BasicNgramView<TrieView, Span<const float>, Span<const Node>>;

}  // namespace wfstadapt
