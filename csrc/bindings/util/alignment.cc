#include "bindings/bind.h"
#include "util/word_alignment.h"

using namespace wfstadapt;

NB_MODULE(alignment, m) {
  connect_to_python();
  m.def("moves", [](In<Word> said, In<Word> heard, Word words, bool sclite) {
    const std::vector<Move> moves = without_gil([&] {
      return sclite ? WordAligner<3>(span(said), span(heard), words).moves()
                    : WordAligner<2>(span(said), span(heard), words).moves();
    });
    return nb::bytes(moves.data(), moves.size());
  });
}
