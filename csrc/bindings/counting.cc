#include "ngram/counting.h"

#include "bindings/bind.h"

using namespace wfstadapt;

namespace {

template <class T>
Span<T> appended(nb::list& arrays, size_t size) {
  nb::object array;
  const auto values = span(empty_array<T>(size, array));
  arrays.append(array);
  return values;
}

nb::tuple count(In<Word> tokens, In<double> weights, Word vocabulary_size, int order, int threads) {
  require(order >= 1 && order <= kMaxOrder && vocabulary_size > 0, "a size is out of range");
  nb::list scratch, first_children, words, counts, suffixes;
  NgramCounter counter(span(tokens), span(weights), appended<uint64_t>(scratch, tokens.size()),
                       appended<int32_t>(scratch, tokens.size()), threads);
  nb::object spans[2];  // of the current level and the next
  auto new_level = [&](int n, size_t size) {
    return NgramCounter::Level{
        appended<Word>(words, size), appended<double>(counts, size),
        appended<int32_t>(suffixes, size),
        span(empty_array<uint32_t>(n < order ? 2 * size : 0, spans[n % 2]))};
  };
  auto level = new_level(1, vocabulary_size);
  without_gil([&] { counter.start(level); });
  for (int n = 2; n <= order; ++n) {
    const auto first_child = appended<int32_t>(first_children, level.words.size() + 1);
    without_gil([&] { counter.split(first_child); });
    level = new_level(n, first_child[level.words.size()]);
    without_gil([&] { counter.descend(first_child, level); });
  }
  return nb::make_tuple(first_children, words, counts, suffixes);
}

}  // namespace

NB_MODULE(counting, m) {
  connect_to_python();
  m.def("count", &count);
}
