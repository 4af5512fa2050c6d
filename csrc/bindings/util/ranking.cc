// The documents that suit each query best, from an inverted index.
#include <numeric>

#include "bindings/bind.h"

using namespace wfstadapt;

namespace {

nb::tuple best_documents(In<int32_t> starts, In<int32_t> holders, In<float> values,
                         size_t documents, In<int64_t> first, In<int32_t> words, In<double> weights,
                         size_t n) {
  require(holders.size() == values.size() && words.size() == weights.size() && first.size() > 0 &&
              n <= documents,
          "the arrays disagree in size");
  std::vector<int64_t> best;
  std::vector<double> products;
  without_gil([&] {
    std::vector<double> sums(documents);
    std::vector<int32_t> order(documents);
    for (size_t query = 0; query + 1 < first.size(); ++query) {
      check_interrupt();
      std::fill(sums.begin(), sums.end(), 0);
      for (int64_t i = first(query); i < first(query + 1); ++i) {
        require(size_t(i) < words.size() && words(i) >= 0 && size_t(words(i)) + 1 < starts.size(),
                "not a word of the index");
        const size_t begin = starts(words(i)), end = starts(words(i) + 1);
        require(end <= holders.size(), "not an entry of the index");
        const double weight = weights(i);
        for (size_t entry = begin; entry < end; ++entry) {
          const size_t holder = holders.data()[entry];
          require(holder < documents, "not a document of the index");
          sums[holder] += values.data()[entry] * weight;
        }
      }
      std::iota(order.begin(), order.end(), 0);
      std::partial_sort(order.begin(), order.begin() + n, order.end(), [&](int32_t a, int32_t b) {
        return sums[a] > sums[b] || (sums[a] == sums[b] && a < b);
      });
      for (size_t rank = 0; rank < n; ++rank) {
        best.push_back(order[rank]);
        products.push_back(sums[order[rank]]);
      }
    }
  });
  return nb::make_tuple(to_numpy(std::move(best)), to_numpy(std::move(products)));
}

}  // namespace

NB_MODULE(ranking, m) {
  connect_to_python();
  m.def("best_documents", &best_documents);
}
