#include <nanobind/stl/shared_ptr.h>

#include <optional>

#include "bindings/bind_lattice.h"
#include "search/beam_search.h"

using namespace wfstadapt;

namespace {

using Matrix = nb::ndarray<const float, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

void make_tree(SpellingTree* tree, nb::handle spellings, In<uint8_t> roles, Token blank,
               Token separator, Token pause) {
  const Spellings arrays{field<int32_t>(spellings, "first_token"),
                         field<Token>(spellings, "tokens"), field<Word>(spellings, "word"),
                         field<float>(spellings, "cost")};
  nb::gil_scoped_release released;
  Alphabet alphabet{{roles.data(), roles.data() + roles.size()}, blank, separator, pause};
  new (tree) SpellingTree(std::move(alphabet), arrays);
}

// The lock makes it safe, though not useful, for two threads to feed one utterance.
class Search {
 public:
  Search(std::shared_ptr<SpellingTree> tree, const MachineHandle& handle, size_t room)
      : tree_(std::move(tree)), machine_(handle.machine), search_(*tree_, *machine_, room) {}

  void begin(float scale, float word_penalty, float blank_penalty, float beam, int32_t max_active,
             float lattice_beam, float unknown_cost, float letter_cost, float token_beam,
             float separator_penalty) {
    require(scale > 0 && beam > 0 && token_beam > 0 && max_active > 0 &&
                std::isfinite(scale + word_penalty + blank_penalty + lattice_beam + letter_cost) &&
                unknown_cost > -kNever && separator_penalty >= 0 && separator_penalty < kNever,
            "a setting is out of range");
    alone([&] {
      search_.begin({scale, word_penalty, blank_penalty, beam, max_active, lattice_beam,
                     unknown_cost, letter_cost, token_beam, separator_penalty});
    });
  }

  void feed(Matrix matrix) {
    const size_t columns = matrix.shape(1);
    require(size_t(tree_->alphabet.blank) < columns, "the matrix has no column for the blank");
    alone([&] {
      require(search_.is_running(), "the utterance is not open");
      const Span<const float> values(matrix.data(), matrix.size());
      int is_bad = 0;
      for (const float value : values) is_bad |= !(value < kNever);
      require(!is_bad, "the matrix holds NaN or infinity");
      for (size_t row = 0; row < matrix.shape(0); ++row) {
        search_.feed({values.data() + row * columns, columns});
        if (row % 256 == 255) check_interrupt();
      }
    });
  }

  nb::tuple partial() {
    std::optional<Transcript> found;
    alone([&] {
      require(search_.is_running(), "the utterance is not open");
      found.emplace(search_.trace(), *tree_, search_.best_link());
    });
    return words_of(*found);
  }

  nb::tuple finish() {
    std::optional<Transcript> found;
    BeamSearch::Ending ending;
    alone([&] {
      require(search_.is_running(), "the utterance is not open");
      ending = search_.finish();
      found.emplace(search_.trace(), *tree_, ending.link);
      if (search_.wants_lattice()) found->make_lattice(search_.frame_ids());
    });
    nb::object lattice = nb::none();
    if (!found->best_arcs.empty()) {
      lattice = nb::make_tuple(to_python(std::move(found->lattice)),
                               to_numpy(std::move(found->arc_begin)),
                               to_numpy(std::move(found->best_arcs)));
    }
    return nb::make_tuple(words_of(*found), ending.cost, ending.is_complete, lattice);
  }

 private:
  template <class Work>
  void alone(Work work) {
    nb::gil_scoped_release released;
    const std::lock_guard<std::mutex> lock(lock_);
    try {
      work();
    } catch (...) {
      search_.abandon();
      throw;
    }
  }

  static nb::list list_of(const std::vector<int32_t>& values) {
    nb::list list;
    for (const int32_t value : values) list.append(value);
    return list;
  }

  static nb::tuple words_of(const Transcript& found) {
    nb::list spelled;
    for (const auto& tokens : found.spelled) spelled.append(list_of(tokens));
    return nb::make_tuple(list_of(found.words), list_of(found.frames), spelled);
  }

  const std::shared_ptr<SpellingTree> tree_;
  const MachinePtr machine_;
  BeamSearch search_;
  std::mutex lock_;
};

}  // namespace

NB_MODULE(search, m) {
  connect_to_python();
  nb::module_::import_("wfstadapt._native.machines");  // It binds MachineHandle.

  nb::class_<SpellingTree>(m, "Tree")
      .def("__init__", &make_tree)
      .def("order", [](const SpellingTree& tree) { return to_numpy(std::vector(tree.order)); });
  nb::class_<Search>(m, "Search")
      .def(nb::init<std::shared_ptr<SpellingTree>, const MachineHandle&, size_t>())
      .def("begin", &Search::begin)
      .def("feed", &Search::feed)
      .def("partial", &Search::partial)
      .def("finish", &Search::finish);
}
