// The output side of any G, laid out for following words and epsilons.
#pragma once

#include <cmath>

#include "fst/fst.h"
#include "machines/machine.h"

namespace wfstadapt {

class WordGraph {
 public:
  struct Link {
    float cost;
    int32_t target;
  };

  // `word_of` has the word of each output label, or kMissing for those that are free to pass.
  WordGraph(const FstView& fst, Span<const Word> word_of)
      : start_(fst.start), final_(fst.final.begin(), fst.final.end()) {
    fst.check();
    require(fst.start >= 0 && fst.arcs.size() >> 32 == 0, "no start state, or too many arcs");
    ranges_.reserve(fst.states() + 1);
    words_.reserve(fst.arcs.size());
    links_.reserve(fst.arcs.size());
    std::vector<std::pair<Word, Link>> word_arcs;
    for (int32_t state = 0; state < fst.states(); ++state) {
      if (state % 4096 == 0) check_interrupt();
      const uint32_t first_epsilon = links_.size();
      word_arcs.clear();
      for (const Arc& arc : fst.arcs_of(state)) {
        require(size_t(arc.olabel) < word_of.size(), "a label has no word");
        if (arc.weight == kNoWeight) continue;
        if (const Word word = word_of[arc.olabel]; word != kMissing) {
          word_arcs.push_back({word, {arc.weight, arc.target}});
        } else {
          add(kMissing, {on_grid(arc.weight), arc.target});
        }
      }
      ranges_.push_back({first_epsilon, uint32_t(links_.size())});
      auto by_word = [](auto& a, auto& b) { return a.first < b.first; };
      if (!std::is_sorted(word_arcs.begin(), word_arcs.end(), by_word)) {
        std::sort(word_arcs.begin(), word_arcs.end(), by_word);
      }
      for (const auto& [word, link] : word_arcs) add(word, link);
    }
    ranges_.push_back({uint32_t(links_.size()), 0});
  }

  int32_t states() const { return final_.size(); }
  int32_t start() const { return start_; }
  float final_cost(int32_t state) const { return final_[state]; }

  size_t word_arcs(int32_t state) const {
    return ranges_[state + 1].epsilons - ranges_[state].words;
  }

  Span<const Link> epsilons(int32_t state) const {
    const Range range = ranges_[state];
    return {links_.data() + range.epsilons, range.words - range.epsilons};
  }

  Span<const Link> links(int32_t state, Word word) const {
    const size_t size = word_arcs(state), first = ranges_[state].words;
    if (size == 0) return {};
    const Word* words = words_.data() + first;
    // The unigram state has every word, so counting back from its last one finds it at once.
    size_t at = size - 1 - (int64_t(words[size - 1]) - word);
    if (at >= size || words[at] != word || (at > 0 && words[at - 1] == word)) {
      at = 0;
      for (size_t left = size; left > 1; left -= left / 2) {
        at += words[at + left / 2 - 1] < word ? left / 2 : 0;
      }
    }
    size_t end = at;
    while (end < size && words[end] == word) ++end;
    return {links_.data() + first + at, end - at};
  }

  // A state on a cycle of epsilons whose costs add up to less than nothing, or -1. This is
  // Bellman-Ford from all states at once; such a cycle soon shows among the predecessors.
  int32_t negative_cycle() const {
    std::vector<double> best(states(), 0);
    std::vector<int32_t> before(states(), -1), seen_from;
    for (bool changed = true; changed;) {
      check_interrupt();
      changed = false;
      for (int32_t state = states() - 1; state >= 0; --state) {
        for (const Link& link : epsilons(state)) {
          const double cost = best[state] + link.cost;
          if (cost >= 0 || cost >= best[link.target]) continue;
          best[link.target] = cost;
          before[link.target] = state;
          changed = true;
        }
      }
      seen_from.assign(changed ? states() : 0, -1);
      for (int32_t origin = 0; changed && origin < states(); ++origin) {
        int32_t state = origin;
        for (; state >= 0 && seen_from[state] < 0; state = before[state]) seen_from[state] = origin;
        if (state >= 0 && seen_from[state] == origin) return state;
      }
    }
    return -1;
  }

 private:
  struct Range {
    uint32_t epsilons, words;  // where each kind of arc begins
  };

  // Doubles add such costs exactly, so rounding never makes a free cycle look like a gain.
  static float on_grid(double cost) {
    constexpr double kSteps = 1 << 20, kLargest = 1e6;
    return std::ceil(std::clamp(cost, -kLargest, kLargest) * kSteps) / kSteps;
  }

  void add(Word word, Link link) {
    words_.push_back(word);
    links_.push_back(link);
  }

  int32_t start_;
  std::vector<float> final_;
  std::vector<Range> ranges_;
  std::vector<Word> words_;
  std::vector<Link> links_;
};

}  // namespace wfstadapt
