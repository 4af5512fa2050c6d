// Counting the n-grams of a text, straight into the levels of a sorted trie.
#pragma once

#include <limits>
#include <numeric>

#include "util/common.h"

namespace wfstadapt {

// Keeps one mark for each place where an n-gram occurs, grouped by n-gram. To extend "a b", each
// mark fetches the bigram that ends one token later: "b c", say. Sorting the group by those splits
// it into its children in the trie's order, and tells each child its suffix.
//
// N-grams are numbered within their level, and end in their suffix's last word. The caller owns all
// large arrays. `Count` is a whole number unless there are weights.
template <class Count>
class NgramCounter {
 public:
  // A sort key in the high half, and the place of the token after the n-gram in the low half.
  using Mark = uint64_t;

  // A level's n-grams. Those of the last level need no `spans`.
  struct Level {
    Span<Count> counts;
    Span<int32_t> suffixes;
    Span<uint32_t> spans;  // where each one's marks begin and end
  };

  // Each sentence of `tokens` ends in kEos. `weights` is empty, or has one for each token.
  NgramCounter(Span<const Word> tokens, Span<const double> weights, Span<Mark> marks,
               Span<int32_t> ending_at, int threads)
      : tokens_(tokens),
        weights_(weights),
        marks_(marks),
        ending_at_(ending_at),
        threads_(tokens.size() < 50000 ? 1 : threads) {
    require(weights.empty() || weights.size() == tokens.size(), "one weight for each token");
    require(marks.size() == tokens.size() && ending_at.size() == tokens.size(), "too little room");
    require(tokens.empty() || tokens[tokens.size() - 1] == kEos, "the last sentence has no end");
    if (tokens.size() > size_t(std::numeric_limits<int32_t>::max())) {
      throw BadInput("the text is too long to count at once", "Give --memory.");
    }
  }

  // Fills in the level of single words, which has one entry for each word of the vocabulary.
  void start(const Level& level) {
    const Word size = level.counts.size();
    require(size > kEos, "the vocabulary lacks the special words");
    std::fill(level.counts.begin(), level.counts.end(), 0);
    std::fill(level.suffixes.begin(), level.suffixes.end(), 0);
    // Nothing follows </s>, and there are as many <s>.
    auto history_after = [](Word word) { return word == kEos ? kBos : word; };
    std::vector<uint32_t> next(size + 1);
    for (const Word word : tokens_) {
      require(word >= 0 && word < size && word != kBos, "a token is not a word");
      ++next[history_after(word) + 1];
    }
    if (weights_.empty()) std::copy(next.begin() + 1, next.end(), level.counts.begin());
    for (size_t i = 0; i < weights_.size(); ++i) {
      level.counts[history_after(tokens_[i])] += weights_[i];
    }
    level.counts[kEos] = level.counts[kBos];
    std::partial_sum(next.begin(), next.end(), next.begin());
    level_ = level;
    if (level.spans.empty()) return;
    for (Word word = 0; word < size; ++word) set_group(level, word, {next[word], next[word + 1]});
    Word history = kBos;
    for (size_t i = 0; i < tokens_.size(); history = history_after(tokens_[i++])) {
      marks_[next[history]++] = Mark(tokens_[i]) << 32 | (i + 1);
    }
    has_keys_ = true;
  }

  // Sorts the groups, and fills in where each one's children start in the next level.
  void split(Span<int32_t> first_child) {
    first_child[0] = 0;
    parallel_for(level_.counts.size(), block_size(), threads_, [&](size_t begin, size_t end) {
      if (!has_keys_) fetch_keys(group(begin).begin, group(end - 1).end);
      std::vector<Mark> scratch;
      for (size_t i = begin; i < end; ++i) first_child[i + 1] = sort_group(group(i), scratch);
    });
    std::partial_sum(first_child.begin(), first_child.end(), first_child.begin());
  }

  // After `split`: fills in the next level, and makes it the current one. The last level does not
  // touch `ending_at`.
  void descend(Span<int32_t> first_child, const Level& next) {
    parallel_for(level_.counts.size(), block_size(), threads_, [&](size_t begin, size_t end) {
      int32_t child = first_child[begin];
      for (size_t i = begin; i < end; ++i) child = add_children(group(i), child, next);
      if (next.spans.empty()) return;
      // Loops of their own, so that the cache misses overlap.
      for (int32_t i = first_child[begin]; i < child; ++i) {
        const uint32_t from = next.spans[2 * size_t(i)], to = next.spans[2 * size_t(i) + 1];
        __builtin_prefetch(&ending_at_[place_of(marks_[ahead(from, group(end - 1).end)]) - 1], 1);
        for (uint32_t at = from; at < to; ++at) ending_at_[place_of(marks_[at]) - 1] = i;
      }
      for (int32_t i = first_child[begin]; i < child; ++i) {
        // A suffix with no marks ends a sentence, and so does this n-gram.
        const Group suffix = group(next.suffixes[i]);
        uint32_t* const span = &next.spans[2 * size_t(i)];
        span[1] = span[suffix.begin != suffix.end];
      }
    });
    level_ = next;
    has_keys_ = false;
  }

 private:
  struct Group {
    uint32_t begin, end;
  };

  static uint32_t key_of(Mark mark) { return mark >> 32; }
  static uint32_t place_of(Mark mark) { return static_cast<uint32_t>(mark); }
  static size_t ahead(size_t at, size_t end) { return std::min(at + 24, end - 1); }

  Group group(size_t i) const { return {level_.spans[2 * i], level_.spans[2 * i + 1]}; }

  static void set_group(const Level& level, size_t i, Group group) {
    level.spans[2 * i] = group.begin;
    level.spans[2 * i + 1] = group.end;
  }

  // Small blocks at the first levels, where a few common words hold most of the marks.
  size_t block_size() const { return level_.counts.size() / 2048 + 64; }

  // This also moves the marks of ended sentences between the groups, which nobody reads again.
  void fetch_keys(size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      __builtin_prefetch(ending_at_.data() + place_of(marks_[ahead(i, end)]));
      const size_t place = std::min<size_t>(place_of(marks_[i]), tokens_.size() - 1);
      marks_[i] = Mark(ending_at_[place]) << 32 | (place + 1);
    }
  }

  // Gives the number of distinct keys.
  int32_t sort_group(Group group, std::vector<Mark>& scratch) {
    constexpr size_t kWorthRadix = 48;
    const size_t size = group.end - group.begin;
    Mark* const marks = marks_.data() + group.begin;
    if (size < 2) return size;
    size < kWorthRadix ? std::sort(marks, marks + size) : radix_sort(marks, size, scratch);
    int32_t distinct = 1;
    for (size_t i = 1; i < size; ++i) distinct += key_of(marks[i]) != key_of(marks[i - 1]);
    return distinct;
  }

  static void radix_sort(Mark* marks, size_t size, std::vector<Mark>& scratch) {
    constexpr int kMostBits = 9;
    const int bits = size < 256 ? 6 : kMostBits;
    uint32_t least = key_of(marks[0]), most = least;
    for (size_t i = 1; i < size; ++i) {
      least = std::min(least, key_of(marks[i]));
      most = std::max(most, key_of(marks[i]));
    }
    if (scratch.size() < size) scratch.resize(size);
    Mark *from = marks, *to = scratch.data();
    for (int shift = 0; uint64_t(most - least) >> shift; shift += bits) {
      auto digit = [&](Mark mark) { return ((key_of(mark) - least) >> shift) & ((1 << bits) - 1); };
      uint32_t starts[(1 << kMostBits) + 1];
      std::fill_n(starts, (1 << bits) + 1, 0);
      for (size_t i = 0; i < size; ++i) ++starts[digit(from[i]) + 1];
      std::partial_sum(starts, starts + (1 << bits), starts);
      for (size_t i = 0; i < size; ++i) to[starts[digit(from[i])]++] = from[i];
      std::swap(from, to);
    }
    if (from != marks) std::copy(from, from + size, marks);
  }

  // Numbers the group's children from `child` on, and gives the next free number.
  int32_t add_children(Group group, int32_t child, const Level& next) const {
    for (uint32_t begin = group.begin, end; begin < group.end; begin = end, ++child) {
      const uint32_t key = key_of(marks_[begin]);
      for (end = begin + 1; end < group.end && key_of(marks_[end]) == key;) ++end;
      next.suffixes[child] = key;
      next.counts[child] = weight_of({begin, end});
      if (!next.spans.empty()) set_group(next, child, {begin, end});
    }
    return child;
  }

  Count weight_of(Group group) const {
    if (weights_.empty()) return group.end - group.begin;
    double sum = 0;
    for (uint32_t i = group.begin; i < group.end; ++i) sum += weights_[place_of(marks_[i]) - 1];
    return sum;
  }

  Span<const Word> tokens_;
  Span<const double> weights_;
  Span<Mark> marks_;
  Span<int32_t> ending_at_;  // for each token, the current level's n-gram that ends with it
  int threads_;
  Level level_;
  bool has_keys_ = false;
};

}  // namespace wfstadapt
