#include "bindings/bind_fst.h"
#include "graph/composition.h"
#include "graph/hmm_expansion.h"
#include "graph/prefix_trees.h"

using namespace wfstadapt;

namespace {

FstView checked(nb::handle fst_object) {
  const FstView fst = fst_view(fst_object);
  without_gil([&] { fst.check(); });
  return fst;
}

// Hands the arrays to a new object of the class of `like`, with no copy.
nb::object to_python(nb::handle like, FstArrays&& built) {
  auto* fst = new FstArrays(std::move(built));
  const nb::capsule owner(fst, [](void* p) noexcept { delete static_cast<FstArrays*>(p); });
  fst->final.reserve(1);  // An empty array needs an address too.
  fst->arcs.reserve(1);
  const nb::object arcs = nb::cast(Out<int32_t>(fst->arcs.data(), {4 * fst->arcs.size()}, owner));
  return like.type()(fst->start, Out<float>(fst->final.data(), {fst->final.size()}, owner),
                     Out<int64_t>(fst->first_arc.data(), {fst->first_arc.size()}, owner),
                     arcs.attr("view")(like.attr("arcs").attr("dtype")));
}

nb::object prefix_trees(nb::handle lexicon_object, nb::handle g_object, bool use_log) {
  const FstView lexicon = checked(lexicon_object), g = checked(g_object);
  auto both = without_gil([&] { return PrefixTrees(lexicon, g, use_log).build(); });
  return both ? to_python(g_object, std::move(*both)) : nb::none();
}

nb::object merged(nb::handle fst_object) {
  const FstView fst = checked(fst_object);
  return to_python(fst_object, without_gil([&] { return merge_equal_states(fst); }));
}

nb::object without_epsilons(nb::handle fst_object, int32_t first_removed) {
  const FstView fst = checked(fst_object);
  return to_python(fst_object,
                   without_gil([&] { return remove_local_epsilons(fst, first_removed); }));
}

nb::object composed(nb::handle left_object, nb::handle right_object) {
  const FstView left = checked(left_object), right = checked(right_object);
  return to_python(right_object, without_gil([&] { return compose(left, right); }));
}

nb::tuple in_context(nb::handle fst_object, In<bool> is_phone, int width, int central) {
  const FstView fst = checked(fst_object);
  InContext found = without_gil([&] { return add_context(fst, span(is_phone), width, central); });
  return nb::make_tuple(to_python(fst_object, std::move(found.fst)),
                        to_numpy(std::move(found.windows)));
}

nb::object expanded(nb::handle hmms_object, In<int32_t> entry, int32_t transition_ids,
                    nb::handle fst_object, bool use_log) {
  const FstView hmms = checked(hmms_object), fst = checked(fst_object);
  return to_python(fst_object, without_gil([&] {
                     return HmmExpansion(hmms, span(entry), transition_ids, fst, use_log).build();
                   }));
}

}  // namespace

NB_MODULE(static_graph, m) {
  connect_to_python();
  m.def("prefix_trees", &prefix_trees);
  m.def("merge_equal_states", &merged);
  m.def("remove_local_epsilons", &without_epsilons);
  m.def("compose", &composed);
  m.def("add_context", &in_context);
  m.def("expand_hmms", &expanded);
}
