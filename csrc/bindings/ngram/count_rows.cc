#include "ngram/count_rows.h"

#include "bindings/bind.h"

using namespace wfstadapt;

namespace {

nb::tuple scan(nb::bytes text, int64_t first_line, WordIndex& index, size_t order, double largest) {
  require(order <= kMaxOrder, "the order is out of range");
  const std::string_view lines = view(text);
  auto scanned = without_gil([&] { return scan_counts(lines, first_line, index, order, largest); });
  nb::list levels;
  for (CountRows& rows : scanned.levels) {
    levels.append(nb::make_tuple(to_numpy(std::move(rows.words)), to_numpy(std::move(rows.counts))));
  }
  return nb::make_tuple(levels, scanned.longest, scanned.crossing);
}

nb::bytes lines(const WordIndex& index, In<Word> words, In<double> counts, size_t n) {
  const auto text = without_gil([&] { return print_counts(index, span(words), span(counts), n); });
  return nb::bytes(text.data(), text.size());
}

nb::tuple summed(In<Word> words, In<double> counts, size_t n) {
  nb::object word_array, sum_array;
  const auto summed_words = span(empty_array<Word>(words.size(), word_array));
  const auto sums = span(empty_array<double>(counts.size(), sum_array));
  const size_t kept =
      without_gil([&] { return sum_rows(span(words), span(counts), n, summed_words, sums); });
  return nb::make_tuple(word_array, sum_array, kept);
}

}  // namespace

NB_MODULE(count_rows, m) {
  connect_to_python();
  m.def("scan", &scan);
  m.def("lines", &lines);
  m.def("summed", &summed);
}
