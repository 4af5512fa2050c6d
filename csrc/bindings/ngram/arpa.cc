#include "ngram/arpa_reading.h"
#include "ngram/arpa_writing.h"
#include "bindings/bind_trie.h"
#include "ngram/trie_level.h"
#include "util/free_memory.h"

using namespace wfstadapt;

namespace {

nb::tuple parse(nb::bytes text, const WordIndex& words, nb::handle shorter) {
  const TrieView trie = shorter.is_none() ? TrieView() : trie_view(shorter);
  const TrieView* prefixes = shorter.is_none() ? nullptr : &trie;
  const std::string_view block = view(text);
  ArpaLines lines = without_gil([&] { return ArpaLineParser(words, prefixes).parse(block); });
  return nb::make_tuple(to_numpy(std::move(lines.parent)), to_numpy(std::move(lines.word)),
                        to_numpy(std::move(lines.log10)), to_numpy(std::move(lines.backoff)),
                        to_numpy(std::move(lines.stray_words)),
                        nb::bytes(lines.unknown_words.data(), lines.unknown_words.size()));
}

nb::object sort(InOut<Node> parents, Node first_parent, InOut<Node> child_end, InOut<Word> word,
                InOut<float> log10, InOut<float> backoff, int threads) {
  const Level level{first_parent, span(child_end), span(word), span(log10), span(backoff)};
  const Conflict conflict = without_gil([&] { return sort_level(span(parents), level, threads); });
  if (conflict.first == kNoNode) return nb::none();
  return nb::make_tuple(conflict.first, conflict.second);
}

Out<uint8_t> print(nb::handle arrays, const Spellings& spellings, int n, Node begin, Node end) {
  const NgramView model{trie_view(arrays), field<float>(arrays, "log10"),
                        field<float>(arrays, "backoff"), {}};
  require(model.log10.size() == model.trie.word.size() &&
              model.backoff.size() == size_t(model.trie.histories()),
          "the model's arrays disagree in size");
  return to_numpy(without_gil([&] { return arpa_lines(model, spellings, n, begin, end); }));
}

}  // namespace

NB_MODULE(arpa, m) {
  connect_to_python();
  m.attr("MAX_ORDER") = kMaxOrder;
  m.attr("STRAY") = kStray;
  m.attr("BLANK") = kBlank;
  m.attr("MISPLACED_MARK") = kMisplacedMark;
  nb::module_::import_("wfstadapt._native.words");  // It binds WordIndex.
  nb::class_<Spellings>(m, "Spellings").def("__init__", [](Spellings* self, nb::bytes lines) {
    new (self) Spellings(view(lines));
  });
  m.def("parse_lines", &parse, nb::arg(), nb::arg(), nb::arg().none());
  m.def("sort_level", &sort);
  m.def("return_free_memory", &return_free_memory);
  m.def("print_lines", &print);
}
