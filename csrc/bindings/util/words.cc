#include "bindings/bind.h"
#include "util/ranking.h"
#include "util/tokenize.h"
#include "util/word_alignment.h"

using namespace wfstadapt;

NB_MODULE(words, m) {
  connect_to_python();

  nb::class_<WordIndex>(m, "WordIndex")
      .def("__init__", [](WordIndex* self, nb::bytes lines) { new (self) WordIndex(view(lines)); })
      .def("__len__", &WordIndex::size)
      .def("lines",
           [](const WordIndex& self) { return nb::bytes(self.lines().data(), self.lines().size()); })
      .def("find",
           [](const WordIndex& self, nb::bytes words) {
             std::vector<Word> ids;
             self.for_each_line(view(words), [&](auto& key) { ids.push_back(self.find(key)); });
             return to_numpy(std::move(ids));
           })
      .def("tokenize",
           [](WordIndex& self, nb::bytes text, bool line_per_sentence) {
             const std::string_view lines = view(text);
             auto add = [&](auto& key) { return self.add(key); };
             return to_numpy(
                 without_gil([&] { return tokenize(lines, self, line_per_sentence, add); }));
           })
      .def("tokenize_known", [](const WordIndex& self, nb::bytes text) {
        const std::string_view lines = view(text);
        std::string unknown;
        auto find = [&](auto& key) {
          const Word word = self.find(key);
          if (word == kMissing) unknown.append(key.text).push_back('\n');
          return std::max(word, kUnk);
        };
        auto tokens = without_gil([&] { return tokenize(lines, self, false, find); });
        return nb::make_tuple(to_numpy(std::move(tokens)),
                              nb::bytes(unknown.data(), unknown.size()));
      });
  m.def("alignment_moves", [](In<Word> said, In<Word> heard, Word words, bool sclite) {
    const std::vector<Move> moves = without_gil([&] {
      return sclite ? WordAligner<3>(span(said), span(heard), words).moves()
                    : WordAligner<2>(span(said), span(heard), words).moves();
    });
    return nb::bytes(moves.data(), moves.size());
  });

  m.def("best_documents", [](In<int32_t> starts, In<int32_t> holders, In<float> values,
                             size_t documents, In<int64_t> first, In<Word> words,
                             In<double> weights, size_t n) {
    Ranking best = without_gil([&] {
      return best_documents({span(starts), span(holders), span(values), documents},
                            {span(first), span(words), span(weights)}, n);
    });
    return nb::make_tuple(to_numpy(std::move(best.documents)), to_numpy(std::move(best.products)));
  });
}
