// The states and arcs of a back-off model's G, made a few states at a time from its trie.
#pragma once

#include <numeric>

#include "fst/fst.h"
#include "util/huge_pages.h"
#include "ngram/trie.h"

namespace wfstadapt {

// An arc before it has a weight. Its cost is made of the probability of `ngram`, the back-off
// weight of `left`, and those of the folded histories from `entered` down to the target's.
// kRoot stands for "none" in all three.
struct GArc {
  int32_t label;
  Node ngram, left, entered;
};

class GBuilder {
 public:
  // `labels` has each word's label, or -1 to leave out its n-grams. With a `backoff_label` of 0,
  // <s> and </s> stay on arcs, which takes two more states at the end, and no state is folded.
  GBuilder(NgramView model, Span<const int32_t> labels, int32_t backoff_label, bool sorted)
      : model_(model), trie_(model.trie), labels_(labels.begin(), labels.end()),
        backoff_label_(backoff_label), sorted_(sorted), state_(trie_.histories(), kLeftOut) {
    require(labels.size() == size_t(trie_.vocabulary_size()), "one label for each word");
    number_states();
  }

  int32_t states() const { return history_states_ + (keeps_marks() ? 2 : 0); }
  int32_t start() const { return keeps_marks() ? history_states_ : state_[start_history()]; }
  // For each history; negative if it has none.
  const HugeVector<int32_t>& state_of_history() const { return state_; }

  // Calls visit(final_ngram, arcs) for the state of each history in [begin, end) that has one,
  // and after the last history for the two extra states.
  template <class Visit>
  void for_each_state(Node begin, Node end, Visit visit) const {
    require(begin >= 0 && end <= trie_.histories(), "no such histories");
    std::vector<GArc> arcs;
    std::vector<Node> entered;
    for (Node first = begin, last; first < end; first = last) {
      last = first + std::min(kBatch, end - first);
      find_entered(first, last, entered);
      const Node* next = entered.data();
      for (Node history = first; history < last; ++history) {
        arcs.clear();
        if (state_[history] >= 0) visit(collect(history, next, arcs), arcs);
        next += trie_.first_child[history + 1] - trie_.first_child[history];
      }
    }
    if (keeps_marks() && begin < end && end == trie_.histories()) {
      visit(kNoNode, arcs = {{labels_[kBos], kRoot, kRoot, start_history()}});
      visit(kRoot, arcs = {});
    }
  }

  Arc weighted(const GArc& arc) const {
    const bool backs_off = arc.left != kRoot;
    double log10 = backs_off ? model_.backoff[arc.left] : model_.log10[arc.ngram];
    int32_t target = history_states_ + 1;
    if (backs_off || !ends_sentence(arc.ngram)) {
      Node history = arc.entered;
      for (; state_[history] < 0; history = model_.shorter(history)) {
        log10 += model_.backoff[history];
      }
      target = state_[history];
    }
    return {arc.label, backs_off ? 0 : arc.label, cost(log10), target};
  }

  float final_cost(Node ngram) const {
    return ngram == kNoNode ? kNoWeight : cost(model_.log10[ngram]);
  }

 private:
  static constexpr int32_t kFolded = -1, kLeftOut = -2;
  static constexpr Node kBatch = 256;

  static float cost(double log10) { return 0.0 - kLn10 * log10; }

  bool keeps_marks() const { return backoff_label_ == 0; }
  bool ends_sentence(Node ngram) const { return trie_.word[ngram] == kEos; }
  Node start_history() const { return trie_.order() > 1 ? kBos + 1 : kRoot; }

  // Whether the n-gram gives its history an arc or a final weight.
  bool is_listed(Node ngram) const {
    const Word word = trie_.word[ngram];
    if (word < 0 || size_t(word) >= labels_.size()) damaged_model();
    if (word == kEos) return model_.log10[ngram] > -kNoWeight;
    return word != kBos && labels_[word] >= 0;
  }

  // The trie has a unigram even for a word that the model lacks, such as a closed one's <unk>.
  bool is_absent(Node ngram) const {
    if (ngram >= trie_.bounds[2] || model_.log10[ngram] > -kNoWeight) return false;
    return ngram >= trie_.histories() || trie_.first_child[ngram] == trie_.first_child[ngram + 1];
  }

  void number_states() {
    state_[kRoot] = state_[start_history()] = kFolded;
    for (Node history = 0; history < trie_.histories(); ++history) {
      if (state_[history] == kLeftOut) continue;
      bool has_state = history == kRoot || history == start_history() ||
                       (keeps_marks() && !is_absent(history));
      for (auto [child, end] = trie_.children(history); child < end; ++child) {
        if (!is_listed(child)) continue;
        has_state = true;
        if (child >= trie_.histories()) break;
        if (!ends_sentence(child)) state_[child] = kFolded;
      }
      if (has_state) state_[history] = history_states_++;
    }
  }

  // For each child of these histories, the longest history that ends as it does. Those lie all
  // over the trie, so this asks for the memory that their arcs will read.
  void find_entered(Node first, Node last, std::vector<Node>& entered) const {
    const Node longest = std::clamp(trie_.bounds[trie_.order() - 1], first, last);
    const Node begin = trie_.children(first).first, end = trie_.children(last - 1).second;
    const Node middle = trie_.first_child[longest];
    if (begin > middle || middle > end) damaged_model();
    entered.assign(end - begin, kRoot);
    std::iota(entered.begin(), entered.begin() + (middle - begin), begin);
    if (longest != kRoot) {
      const Span<Node> of_longest(entered.data() + (middle - begin), end - middle);
      suffixes_of_children(trie_, model_.suffix.data(), longest, last, of_longest);
    }
    for (Node history = std::max(first, 1); history < last; ++history) {
      __builtin_prefetch(&state_[model_.shorter(history)]);
    }
    for (Node child = begin; child < end; ++child) {
      if (entered[child - begin] >= trie_.histories()) damaged_model();
      __builtin_prefetch(&state_[entered[child - begin]]);
      __builtin_prefetch(labels_.data() + trie_.word[child]);
    }
  }

  static void sort_by_label(std::vector<GArc>& arcs) {
    auto by_label = [](const GArc& a, const GArc& b) { return a.label < b.label; };
    // Most states have one word and the back-off arc.
    if (arcs.size() == 2 && by_label(arcs[1], arcs[0])) std::swap(arcs[0], arcs[1]);
    if (arcs.size() > 2 && !std::is_sorted(arcs.begin(), arcs.end(), by_label)) {
      std::sort(arcs.begin(), arcs.end(), by_label);
    }
  }

  // Gives the n-gram that makes the state final, or kNoNode.
  Node collect(Node history, const Node* entered, std::vector<GArc>& arcs) const {
    Node final_ngram = kNoNode;
    if (history != kRoot) arcs.push_back({backoff_label_, kRoot, history, model_.shorter(history)});
    for (auto [child, end] = trie_.children(history); child < end; ++child, ++entered) {
      if (!is_listed(child) || is_absent(child)) continue;
      if (!ends_sentence(child)) {
        arcs.push_back({labels_[trie_.word[child]], child, kRoot, *entered});
      } else if (keeps_marks()) {
        arcs.push_back({labels_[kEos], child, kRoot, kRoot});
      } else {
        final_ngram = child;
      }
    }
    // A start state that only backs off cannot be folded. Kaldi gives it an epsilon arc.
    if (history != kRoot && arcs.size() == 1 && final_ngram == kNoNode) arcs[0].label = 0;
    if (sorted_) sort_by_label(arcs);
    return final_ngram;
  }

  const NgramView model_;
  const TrieView trie_;
  const std::vector<int32_t> labels_;
  const int32_t backoff_label_;
  const bool sorted_;
  HugeVector<int32_t> state_;
  int32_t history_states_ = 0;
};

}  // namespace wfstadapt
