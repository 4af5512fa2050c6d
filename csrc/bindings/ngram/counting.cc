#include "ngram/counting.h"

#include "bindings/bind.h"
#include "util/free_memory.h"

using namespace wfstadapt;

namespace {

template <class T>
Span<T> appended(nb::list& arrays, size_t size) {
  nb::object array;
  const auto values = span(empty_array<T>(size, array));
  arrays.append(array);
  return values;
}

template <class Count>
nb::tuple count(In<Word> tokens, In<double> weights, Word vocabulary_size, int order, int threads) {
  require(order >= 1 && order <= kMaxOrder && vocabulary_size > 0, "a size is out of range");
  nb::list first_children, counts, suffixes;
  nb::object marks, ending_at, spans[2];  // of the current level and the next
  NgramCounter<Count> counter(span(tokens), span(weights),
                              span(empty_array<uint64_t>(tokens.size(), marks)),
                              span(empty_array<int32_t>(tokens.size(), ending_at)), threads);
  auto new_level = [&](int n, size_t size) {
    return_free_memory(tokens.size());
    return typename NgramCounter<Count>::Level{
        appended<Count>(counts, size), appended<int32_t>(suffixes, size),
        span(empty_array<uint32_t>(n < order ? 2 * size : 0, spans[n % 2]))};
  };
  auto level = new_level(1, vocabulary_size);
  without_gil([&] { counter.start(level); });
  for (int n = 2; n <= order; ++n) {
    const auto first_child = appended<int32_t>(first_children, level.counts.size() + 1);
    without_gil([&] { counter.split(first_child); });
    if (n == order) ending_at.reset();
    level = new_level(n, first_child[level.counts.size()]);
    without_gil([&] { counter.descend(first_child, level); });
  }
  return nb::make_tuple(first_children, counts, suffixes);
}

}  // namespace

NB_MODULE(counting, m) {
  connect_to_python();
  m.def("count", [](In<Word> tokens, In<double> weights, Word words, int order, int threads) {
    const auto counted = weights.size() ? count<double> : count<uint32_t>;
    return counted(tokens, weights, words, order, threads);
  });
}
