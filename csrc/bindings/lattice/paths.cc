#include "bindings/bind_lattice.h"
#include "lattice/bayes_risk.h"
#include "lattice/posteriors.h"

using namespace wfstadapt;

namespace {

// Calls work(weighed lattice) without the GIL.
template <class Work>
auto search(nb::handle lattice, double lm_weight, double word_penalty, Work work) {
  require(lm_weight > 0 && std::isfinite(word_penalty),
          "the LM weight must be positive, and the word penalty finite");
  const LatticeView view = lattice_view(lattice);
  return without_gil([&] { return work(WeighedLattice(view, lm_weight, word_penalty)); });
}

// In the order of the fields of LatticePath.
nb::object path_to_python(nb::handle lattice, Path&& path, double lm_weight, double word_penalty) {
  if (path.empty()) return nb::none();
  const auto label = field<int32_t>(lattice, "label");
  const auto graph_cost = field<float>(lattice, "graph_cost");
  const auto acoustic_cost = field<float>(lattice, "acoustic_cost");
  std::vector<int32_t> labels;
  double graph = 0, acoustic = 0;
  for (const int32_t arc : path) {
    if (label[arc]) labels.push_back(label[arc]);
    graph += graph_cost[arc];
    acoustic += acoustic_cost[arc];
  }
  const double cost = graph + acoustic / lm_weight + word_penalty * labels.size();
  return nb::make_tuple(to_numpy(std::move(path)), to_numpy(std::move(labels)), cost, graph,
                        acoustic);
}

}  // namespace

NB_MODULE(paths, m) {
  connect_to_python();

  m.def("best_path", [](nb::handle lattice, double weight, double penalty) {
    return path_to_python(lattice, search(lattice, weight, penalty, best_path), weight, penalty);
  });

  m.def("nbest", [](nb::handle lattice, double weight, double penalty, size_t count) {
    auto work = [&](const auto& weighed) { return nbest(weighed, count); };
    nb::list result;
    for (Path& path : search(lattice, weight, penalty, work)) {
      result.append(path_to_python(lattice, std::move(path), weight, penalty));
    }
    return result;
  });

  m.def("oracle", [](nb::handle lattice, double weight, double penalty, In<int32_t> reference) {
    auto work = [&](const auto& weighed) { return oracle_path(weighed, span(reference)); };
    auto [path, errors] = search(lattice, weight, penalty, work);
    return nb::make_tuple(path_to_python(lattice, std::move(path), weight, penalty), errors);
  });

  m.def("arc_posteriors", [](nb::handle lattice, double weight, double penalty) {
    return to_numpy(search(lattice, weight, penalty, arc_posteriors));
  });

  m.def("sequence_posteriors", [](nb::handle lattice, double weight, double penalty,
                                  nb::tuple all) {
    std::vector<Span<const int32_t>> sequences;
    for (const nb::handle words : all) {
      sequences.push_back(span(nb::cast<In<int32_t>>(words, /*convert=*/false)));
    }
    return to_numpy(search(lattice, weight, penalty, [&](const auto& weighed) {
      const auto share = arc_shares(weighed);
      std::vector<double> posteriors;
      for (const auto words : sequences) {
        check_interrupt();
        posteriors.push_back(sequence_posterior(weighed, share, words));
      }
      return posteriors;
    }));
  });

  m.def("word_confidences", [](nb::handle lattice, double weight, double penalty,
                               In<int32_t> words) {
    auto work = [&](const auto& weighed) { return word_confidences(weighed, span(words)); };
    return to_numpy(search(lattice, weight, penalty, work));
  });

  m.def("minimum_bayes_risk", [](nb::handle lattice, double weight, double penalty) {
    auto work = [&](WeighedLattice&& weighed) {
      return minimum_bayes_risk(weighed_as_kaldi(std::move(weighed), weight, penalty));
    };
    std::vector<int32_t> labels;
    std::vector<double> confidences, begins, ends;
    for (const SlotEntry& word : search(lattice, weight, penalty, work)) {
      labels.push_back(word.label);
      confidences.push_back(std::min(word.mass, 1.0));
      begins.push_back(word.begin / word.mass);
      ends.push_back(word.end / word.mass);
    }
    return nb::make_tuple(to_numpy(std::move(labels)), to_numpy(std::move(confidences)),
                          to_numpy(std::move(begins)), to_numpy(std::move(ends)));
  });
}
