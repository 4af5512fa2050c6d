#include "lattice/rescoring.h"

#include <optional>

#include "bindings/bind_lattice.h"

using namespace wfstadapt;

namespace {

const Machine* machine_of(nb::handle handle) {
  return handle.is_none() ? nullptr : nb::cast<const MachineHandle&>(handle).machine.get();
}

// A batch at a time, so that threads seldom wait for the GIL and walkers reuse what they found.
nb::list rescore(nb::tuple batch, nb::handle old_machine, In<Word> old_ids, In<Word> new_ids,
                 size_t max_arcs) {
  std::vector<std::pair<LatticeView, const Machine*>> jobs;
  for (const nb::handle job : batch) jobs.emplace_back(lattice_view(job[0]), machine_of(job[1]));
  const Machine* old = machine_of(old_machine);
  std::vector<Rescored> results;
  without_gil([&] {
    LabelWalker old_model(old, span(old_ids));
    std::optional<LabelWalker> new_model;
    for (size_t i = 0; i < jobs.size(); ++i) {
      const auto& [lattice, machine] = jobs[i];
      if (i == 0 || machine != jobs[i - 1].second) new_model.emplace(machine, span(new_ids));
      results.push_back(Composition(lattice, max_arcs).run(old_model, *new_model));
    }
  });
  nb::list listed;
  for (Rescored& result : results) {
    listed.append(
        nb::make_tuple(int(result.outcome), to_python(std::move(result.lattice)), result.label));
  }
  return listed;
}

}  // namespace

NB_MODULE(rescoring, m) {
  connect_to_python();
  m.def("rescore", &rescore, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
}
