// The cheapest alignment of two word sequences, in linear memory.
//
// A match gains `gain`, a substitution 1, and a gap nothing. With a gain of 2 the best alignment is
// Levenshtein's, and with 3 it is that of sclite's costs. The total gain is also the length of the
// longest common subsequence, once each word w is spelled `$ w` or `$ w w` (Tiskin's blow-up), and
// that takes a few machine instructions for 64 cells. Rows that no best path can cross are dropped.
#pragma once

#include <array>

#include "util/common.h"

namespace wfstadapt {

enum class Move : uint8_t { kMatch, kSubstitution, kInsertion, kDeletion };

// Rows are the words said and columns those heard. Ids are below `words`.
template <int kGain>
class WordAligner {
 public:
  WordAligner(Span<const Word> said, Span<const Word> heard, Word words)
      : said_(said), heard_(heard), words_(words) {
    for (const auto& side : {said, heard}) {
      require(side.size() < (1 << 28), "too many words to align");
      for (const Word word : side) require(word >= 0 && word < words, "not a word");
    }
  }

  std::vector<Move> moves() {
    const Cell end{int32_t(said_.size()), int32_t(heard_.size())};
    int32_t gain = 0;
    if (end.column > kStripe) {
      mask_of_.assign(words_, 0);
      gain = gain_near_diagonal();
    }
    const int32_t row = trace({0, 0, std::vector<int32_t>(end.row + 1)}, end, gain);
    moves_.insert(moves_.end(), row, Move::kDeletion);
    std::reverse(moves_.begin(), moves_.end());
    return std::move(moves_);
  }

 private:
  static constexpr int kLimbs = 8, kStripe = 64 * kLimbs / kGain;
  // How many columns a level of the recursion keeps.
  static constexpr int kKept = 32;
  using Bits = std::array<uint64_t, kLimbs>;

  struct Cell {
    int32_t row, column;
  };
  // The gains of the rows from `top` on. They are exact on the best paths, and else may be low.
  struct Column {
    int32_t at, top;
    std::vector<int32_t> gains;

    int32_t bottom() const { return top + gains.size() - 1; }
    int32_t gain(int32_t row) const { return gains[std::min(row, bottom()) - top]; }
    void keep(int32_t first, int32_t last) {
      gains.resize(last - top + 1);
      gains.erase(gains.begin(), gains.begin() + (first - top));
      top = first;
    }
  };

  // Adds a row to the bits, whose zeros mark where the gain rises. The carry is the rise downward.
  static uint64_t add_row(Bits& bits, const Bits& matches, uint64_t carry) {
#pragma GCC unroll 8
    for (int i = 0; i < kLimbs; ++i) {
      const uint64_t old = bits[i], matched = old & matches[i], sum = old + matched + carry;
      carry = (matched | (old & ~sum)) >> 63;
      bits[i] = sum | (old ^ matched);
    }
    return carry;
  }

  // Moves the column `width` to the right, for the rows down to `bottom`.
  void advance(Column& column, int32_t width, int32_t bottom) {
    Bits any{};
    masks_.assign(1, Bits{});
    for (int32_t j = 0; j < width; ++j) {
      uint16_t& mask = mask_of_[heard_[column.at + j]];
      if (!mask) mask = masks_.size(), masks_.emplace_back();
      for (int bit = kGain * j; bit < kGain * (j + 1); ++bit) {
        (bit % kGain ? masks_[mask] : any)[bit / 64] |= uint64_t(1) << bit % 64;
      }
    }
    std::vector<int32_t>& gains = column.gains;
    gains.resize(bottom - column.top + 1, int32_t(gains.back()));
    Bits bits;
    bits.fill(~uint64_t(0));
    int32_t above = gains[0];
    for (size_t i = 1; i < gains.size(); ++i) {
      const int32_t rise = gains[i] - above;
      above = gains[i];
      const Bits& own = masks_[mask_of_[said_[column.top + i - 1]]];
      int32_t gain = gains[i - 1];
      for (int part = 0; part < kGain; ++part) {
        gain += add_row(bits, part ? own : any, rise >= kGain - part);
      }
      gains[i] = gain;
    }
    for (int32_t j = 0; j < width; ++j) mask_of_[heard_[column.at + j]] = 0;
    column.at += width;
    check_interrupt();
  }

  // The gain of some alignment, mostly the best: a narrow band follows the cheapest row.
  int32_t gain_near_diagonal() {
    const int32_t rows = said_.size(), columns = heard_.size();
    Column column{0, 0, {0}};
    while (column.at < columns) {
      const int32_t bottom = std::min(column.bottom() + 2 * kStripe, rows);
      advance(column, std::min(kStripe, columns - column.at), bottom);
      auto cost = [&](int32_t row) { return kGain * row - 2 * column.gain(row); };
      int32_t best = column.top;
      for (int32_t row = best; row <= bottom; ++row) best = cost(row) <= cost(best) ? row : best;
      column.keep(std::max(best - kStripe, column.top), std::min(best + kStripe, bottom));
    }
    return column.gains.back();
  }

  // Drops the outer rows from which not even matches alone would reach `end` with that gain.
  static void trim(Column& column, Cell end, int32_t gain) {
    auto is_useless = [&](int32_t row) {
      return column.gain(row) + kGain * std::min(end.row - row, end.column - column.at) < gain;
    };
    int32_t first = column.top, last = std::min(column.bottom(), end.row);
    while (first < last && is_useless(first)) ++first;
    while (first < last && is_useless(last)) --last;
    column.keep(first, last);
  }

  // Walks back from `end`, whose gain is at least `gain`, and gives the row where it meets `left`.
  int32_t trace(Column left, Cell end, int32_t gain) {
    trim(left, end, gain);
    const int32_t stripes = (end.column - left.at + kStripe - 1) / kStripe;
    if (stripes <= 1) return trace_by_cells(left, end);
    std::vector<Column> kept;
    for (int32_t stripe = 0; stripe < stripes; ++stripe) {
      if (stripe % ((stripes + kKept - 1) / kKept) == 0) kept.push_back(left);
      // Cost never falls along a diagonal, so the useful rows sink no faster than one.
      const int32_t width = std::min(kStripe, end.column - left.at);
      advance(left, width, std::min(left.bottom() + width, end.row));
      trim(left, end, gain);
    }
    for (; !kept.empty(); kept.pop_back()) {
      end = {trace(kept.back(), end, left.gain(end.row)), kept.back().at};
      left = std::move(kept.back());
    }
    return end.row;
  }

  int32_t trace_by_cells(const Column& left, Cell end) {
    const size_t width = end.column - left.at, height = end.row - left.top;
    const Word* const heard = heard_.data() + left.at;
    std::vector<int32_t> gains(width, left.gains[0]);
    std::vector<Move> chosen(width * height);
    for (size_t i = 0; i < height; ++i) {
      const Word word = said_[left.top + i];
      int32_t diagonal = left.gain(left.top + i), before = left.gain(left.top + i + 1);
      for (size_t j = 0; j < width; ++j) {
        const int32_t above = gains[j], paired = diagonal + (word == heard[j] ? kGain : 1);
        // At a tie, Kaldi would rather have a gap and sclite a pair. Both would rather insert.
        const bool pairs = paired + (kGain == 3) > std::max(before, above);
        const Move gap = before >= above ? Move::kInsertion : Move::kDeletion;
        chosen[i * width + j] = pairs ? Move(word != heard[j]) : gap;
        gains[j] = before = std::max(before, std::max(above, paired));
        diagonal = above;
      }
    }
    size_t i = height;
    for (size_t j = width; j > 0;) {
      moves_.push_back(i ? chosen[(i - 1) * width + j - 1] : Move::kInsertion);
      i -= moves_.back() != Move::kInsertion;
      j -= moves_.back() != Move::kDeletion;
    }
    return left.top + i;
  }

  const Span<const Word> said_, heard_;
  const Word words_;
  std::vector<uint16_t> mask_of_;  // 0 for a word that the stripe lacks
  std::vector<Bits> masks_;
  std::vector<Move> moves_;
};

}  // namespace wfstadapt
