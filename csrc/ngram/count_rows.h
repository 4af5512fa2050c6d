// Counted n-grams as rows of word ids: reading and printing SRILM's lines, and sorting.
#pragma once

#include <limits>
#include <numeric>

#include "util/numbers.h"
#include "util/tokenize.h"

namespace wfstadapt {

// N-grams of one length: `words` holds them one after another.
struct CountRows {
  std::vector<Word> words;
  std::vector<double> counts;
};

struct ScannedCounts {
  std::vector<CountRows> levels;
  size_t longest = 0;   // words in the longest n-gram, be it kept or not
  size_t crossing = 0;  // n-grams left out for running over the end of a sentence
};

inline void split_fields(std::string_view line, std::vector<std::string_view>& fields) {
  fields.clear();
  for (size_t at = 0; at < line.size(); ++at) {
    const size_t begin = at;
    while (at < line.size() && !is_space(line[at])) ++at;
    if (at > begin) fields.push_back(line.substr(begin, at - begin));
  }
}

// Reads lines of "word ... count". N-grams of more than `order` words are passed over.
inline ScannedCounts scan_counts(std::string_view text, int64_t line, WordIndex& index,
                                 size_t order, double largest) {
  ScannedCounts result{std::vector<CountRows>(order)};
  std::vector<std::string_view> fields;
  for (; !text.empty(); ++line) {
    const size_t end = std::min(text.find('\n'), text.size() - 1);
    split_fields(text.substr(0, end + 1), fields);
    text.remove_prefix(end + 1);
    if (fields.empty()) continue;
    const size_t n = fields.size() - 1;
    double count = 0;
    if (n == 0 || !scan_double(fields[n], count) || !(count >= 0 && count <= largest)) {
      const std::string last = "'" + std::string(fields[n].substr(0, 40)) + "'";
      throw BadInput(n == 0 ? last + " stands alone" : last + " is not a count",
                     "Each line of a count file is an n-gram and then a number, 0 or more.", line);
    }
    result.longest = std::max(result.longest, n);
    if (n > order) continue;
    CountRows& rows = result.levels[n - 1];
    bool crosses = false;
    for (size_t i = 0; i < n; ++i) {
      const Word word = fields[i] == "<UNK>" ? kUnk : index.add(fields[i]);
      crosses |= (word == kBos && i > 0) || (word == kEos && i + 1 < n);
      rows.words.push_back(word);
    }
    crosses ? rows.words.resize(rows.words.size() - n) : rows.counts.push_back(count);
    result.crossing += crosses;
  }
  return result;
}

// With digits enough to read back the very same number.
inline void append_count(double count, std::string& out) {
  char digits[32];
  const bool is_whole = std::fabs(count) < 9e18 && count == static_cast<int64_t>(count);
  out.append(digits, is_whole ? print_integer(digits, static_cast<int64_t>(count))
                              : std::to_chars(digits, std::end(digits), count).ptr);
}

inline std::string print_counts(const WordIndex& index, Span<const Word> words,
                                Span<const double> counts, size_t n) {
  require(n > 0 && words.size() == n * counts.size(), "one count for each row");
  std::string out;
  out.reserve(words.size() * 8 + counts.size() * 4);
  for (size_t row = 0; row < counts.size(); ++row) {
    for (size_t i = 0; i < n; ++i) {
      const Word word = words[row * n + i];
      require(word >= 0 && word < index.size(), "a word id is outside the vocabulary");
      out.append(index.word(word)).push_back(i + 1 < n ? ' ' : '\t');
    }
    append_count(counts[row], out);
    out.push_back('\n');
  }
  return out;
}

// Sorts the rows and adds up the counts of equal ones, and gives how many are left. It merges the
// stretches that are in order already, so joining k sorted runs takes log k passes.
inline size_t sum_rows(Span<const Word> words, Span<const double> counts, size_t n,
                       Span<Word> summed_words, Span<double> sums) {
  require(n > 0 && words.size() == n * counts.size(), "one count for each row");
  require(summed_words.size() == words.size() && sums.size() == counts.size(), "too little room");
  require(counts.size() <= std::numeric_limits<uint32_t>::max(), "too many rows");
  auto less = [&](size_t a, size_t b) {
    const Word *left = &words[a * n], *right = &words[b * n];
    size_t i = 0;
    while (i + 1 < n && left[i] == right[i]) ++i;
    return left[i] < right[i];
  };
  const uint32_t size = counts.size();
  std::vector<uint32_t> order(size), merged, edges{0};
  std::iota(order.begin(), order.end(), 0);
  for (uint32_t i = 1; i <= size; ++i) {
    if (i == size || less(i, i - 1)) edges.push_back(i);
  }
  while (edges.size() > 2) {
    merged.resize(size);
    if (edges.size() % 2 == 0) edges.push_back(size);
    const uint32_t* from = order.data();
    for (size_t i = 0; i + 2 < edges.size(); i += 2) {
      std::merge(from + edges[i], from + edges[i + 1], from + edges[i + 1], from + edges[i + 2],
                 merged.data() + edges[i], less);
      edges[i / 2 + 1] = edges[i + 2];
      if (i % 4096 == 0) check_interrupt();
    }
    edges.resize(edges.size() / 2 + 1);
    order.swap(merged);
  }
  size_t kept = 0;
  for (size_t i = 0; i < size; ++i) {
    if (i == 0 || less(order[i - 1], order[i])) {
      for (size_t j = 0; j < n; ++j) summed_words[kept * n + j] = words[order[i] * n + j];
      sums[kept++] = 0;
    }
    sums[kept - 1] += counts[order[i]];
  }
  return kept;
}

}  // namespace wfstadapt
