// The documents that suit each query best, from an inverted index.
#pragma once

#include <numeric>

#include "util/common.h"

namespace wfstadapt {

// A row for each word.
struct InvertedIndex {
  Span<const int32_t> starts, holders;
  Span<const float> values;
  size_t documents;
};

// A row for each query.
struct Queries {
  Span<const int64_t> first;
  Span<const Word> words;
  Span<const double> weights;
};

struct Ranking {
  std::vector<int64_t> documents;
  std::vector<double> products;
};

// The `n` largest dot products of one query after another. Of equal ones, the first wins.
inline Ranking best_documents(const InvertedIndex index, const Queries queries, size_t n) {
  require(index.holders.size() == index.values.size() &&
              queries.words.size() == queries.weights.size() && n <= index.documents,
          "the arrays disagree in size");
  Ranking best;
  std::vector<double> sums(index.documents);
  std::vector<int32_t> order(index.documents);
  for (size_t query = 0; query + 1 < queries.first.size(); ++query) {
    check_interrupt();
    std::fill(sums.begin(), sums.end(), 0);
    for (int64_t i = queries.first[query]; i < queries.first[query + 1]; ++i) {
      require(size_t(i) < queries.words.size(), "a query is out of bounds");
      const size_t word = uint32_t(queries.words[i]);
      require(word + 1 < index.starts.size(), "not a word of the index");
      const size_t begin = index.starts[word], end = index.starts[word + 1];
      require(end <= index.holders.size(), "not an entry of the index");
      const double weight = queries.weights[i];
      for (size_t entry = begin; entry < end; ++entry) {
        const size_t holder = index.holders[entry];
        require(holder < index.documents, "not a document of the index");
        sums[holder] += index.values[entry] * weight;
      }
    }
    std::iota(order.begin(), order.end(), 0);
    std::partial_sort(order.begin(), order.begin() + n, order.end(), [&](int32_t a, int32_t b) {
      return sums[a] > sums[b] || (sums[a] == sums[b] && a < b);
    });
    for (size_t rank = 0; rank < n; ++rank) {
      best.documents.push_back(order[rank]);
      best.products.push_back(sums[order[rank]]);
    }
  }
  return best;
}

}  // namespace wfstadapt
