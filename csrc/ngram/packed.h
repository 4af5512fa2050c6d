// The arrays of a quantised model, read where they lie. docs/reference/model-files.md lays them
// out. Nodes have the numbers that they have in a plain trie, so the same look-ups serve both.
#pragma once

#include <cstring>

#include "ngram/trie.h"

namespace wfstadapt {

// Numbers are packed in groups of this many, so a group of w bits each fills w 32-bit cells.
constexpr size_t kGroup = 32;
// Each packed array ends in these, since a read takes 64 bits wherever it starts.
constexpr size_t kSpareCells = 2;
constexpr uint32_t kMaxWidth = 31;

inline size_t groups_for(size_t numbers) { return (numbers + kGroup - 1) / kGroup; }

inline const char* byte_of(const uint32_t* cells, size_t bit) {
  return reinterpret_cast<const char*>(cells) + bit / 8;
}

inline uint32_t read_bits(const uint32_t* cells, size_t bit, uint32_t width) {
  uint64_t bits;
  std::memcpy(&bits, byte_of(cells, bit), sizeof bits);
  return bits >> bit % 8 & ((1u << width) - 1);
}

// Each group of `numbers` in its own number of bits.
inline std::vector<uint32_t> pack_bits(Span<const int32_t> numbers, Span<const uint8_t> widths) {
  require(widths.size() == groups_for(numbers.size()), "one width for each group");
  size_t size = kSpareCells;
  for (const uint8_t width : widths) size += width;
  std::vector<uint32_t> cells(size);
  for (size_t i = 0, bit = 0; i < numbers.size(); ++i) {
    const uint32_t width = widths[i / kGroup], number = numbers[i];
    require(width <= kMaxWidth && number >> width == 0, "a number is too wide");
    const uint64_t shifted = uint64_t{number} << bit % 32;
    cells[bit / 32] |= shifted;
    cells[bit / 32 + 1] |= shifted >> 32;
    bit += width;
  }
  return cells;
}

// Numbers of one width.
class PackedNumbers {
 public:
  PackedNumbers(Span<const uint32_t> cells, size_t size, uint32_t width)
      : cells_(cells.data()), size_(size), width_(width) {
    require(width <= kMaxWidth && cells.size() == groups_for(size) * width + kSpareCells,
            "a packed array has the wrong size");
  }

  size_t size() const { return size_; }
  int32_t operator[](size_t i) const { return read_bits(cells_, i * width_, width_); }

  friend void prefetch(const PackedNumbers& numbers, Node at) {
    __builtin_prefetch(byte_of(numbers.cells_, size_t(at) * numbers.width_));
  }

 private:
  const uint32_t* cells_;
  size_t size_;
  uint32_t width_;
};

// Rising numbers, each as its offset from the first of its group, in as few bits as that needs.
class PackedStarts {
 public:
  // `groups` has each group's first number and first cell, and a pair that closes them.
  PackedStarts(Span<const uint32_t> groups, Span<const uint32_t> cells, size_t size)
      : groups_(groups.data()),
        cells_(cells.data()),
        used_cells_(cells.size() - kSpareCells),
        size_(size) {
    require(groups.size() == 2 * groups_for(size) + 2 && cells.size() >= kSpareCells,
            "a packed array has the wrong size");
  }

  size_t size() const { return size_; }

  Node operator[](size_t i) const {
    const uint32_t* group = groups_ + i / kGroup * 2;
    const size_t begin = group[1], end = group[3], width = end - begin;
    if (width > kMaxWidth || end > used_cells_) damaged_model();
    return group[0] + read_bits(cells_ + begin, i % kGroup * width, width);
  }

  // The last place in [begin, end) whose number is at most `node`, or else `begin`.
  Node last_up_to(Node node, Node begin, Node end) const {
    Node group = begin / kGroup;
    for (Node left = (end - 1) / kGroup + 1 - group; left > 1; left -= left / 2) {
      group += pick(groups_[2 * (group + left / 2)] <= uint32_t(node), left / 2, 0);
    }
    Node at = std::max<Node>(begin, group * kGroup);
    for (Node left = std::min<size_t>(end, (group + 1) * kGroup) - at; left > 1; left -= left / 2) {
      at += pick((*this)[at + left / 2] <= node, left / 2, 0);
    }
    return at;
  }

  friend void prefetch(const PackedStarts& starts, Node at) {
    __builtin_prefetch(starts.groups_ + at / kGroup * 2);
  }

 private:
  const uint32_t *groups_, *cells_;
  size_t used_cells_, size_;
};

using PackedTrie = BasicTrieView<PackedNumbers, PackedStarts>;

// A number for each node within `bounds`. `values` has those of the root and the unigrams, and
// then a table for each higher order, in which its nodes have a code.
class QuantizedWeights {
 public:
  QuantizedWeights(Span<const float> values, Span<const uint32_t> codes, uint32_t width,
                   Span<const Node> bounds)
      : values_(values),
        bounds_(bounds),
        exact_(bounds[std::min<size_t>(bounds.size() - 1, 2)]),
        codes_(codes, bounds[bounds.size() - 1] - exact_, width),
        width_(width) {
    const size_t tables = std::max<size_t>(bounds.size(), 3) - 3;
    require(values.size() == exact_ + (tables << width), "a table has the wrong size");
  }

  float operator[](Node node) const {
    if (node < exact_) return values_[node];
    const size_t table = length_of(node, bounds_) - 2;
    return values_[exact_ + (table << width_) + codes_[node - exact_]];
  }

  friend void prefetch(const QuantizedWeights& weights, Node at) {
    prefetch(weights.codes_, std::max(at - weights.exact_, 0));
  }

 private:
  Span<const float> values_;
  Span<const Node> bounds_;
  Node exact_;
  PackedNumbers codes_;
  uint32_t width_;
};

// Links to suffixes would make a file up to half as large again, so each is looked up by its words.
struct SuffixSearch {
  PackedTrie trie;

  Node operator[](Node history) const {
    const int length = length_of(history, trie.bounds);
    Word words[kMaxOrder];  // The first is never needed.
    for (int n = length; n > 1; --n) {
      words[n - 1] = trie.word[history];
      if (n == 2) break;
      history = trie.first_child.last_up_to(history, trie.bounds[n - 1], trie.bounds[n]);
    }
    for (int first = 1; first < length; ++first) {
      Node node = kRoot;
      for (int i = first; i < length; ++i) node = trie.find(node, words[i]);
      if (node != kNoNode) return node;
    }
    return kRoot;
  }
};

using PackedView = BasicNgramView<PackedTrie, QuantizedWeights, SuffixSearch>;

}  // namespace wfstadapt
