// The arrays of formats/lattice/arrays.py.
#pragma once

#include "util/common.h"

namespace wfstadapt {

constexpr int32_t kFinal = -1;

struct LatticeView {
  Span<const int32_t> first_arc, label, target;
  Span<const float> graph_cost, acoustic_cost;
  Span<const int32_t> first_id, ids;

  int32_t states() const { return first_arc.size() - 1; }

  Span<const int32_t> ids_of(int32_t arc) const {
    return {ids.data() + first_id[arc], size_t(first_id[arc + 1] - first_id[arc])};
  }

  // The arc that holds the state's final weight, or -1.
  int32_t final_arc(int32_t state) const {
    const int32_t last = first_arc[state + 1] - 1;
    return last >= first_arc[state] && target[last] == kFinal ? last : -1;
  }

  // Where the arcs that lead to a state end.
  int32_t arcs_end(int32_t state) const { return first_arc[state + 1] - (final_arc(state) >= 0); }

  bool leads_forward() const {
    for (int32_t state = 0; state < states(); ++state) {
      for (int32_t arc = first_arc[state], end = arcs_end(state); arc < end; ++arc) {
        if (target[arc] <= state) return false;
      }
    }
    return true;
  }

  // All of `check` but the order of the states.
  void check_bounds() const {
    const size_t arcs = label.size();
    auto spans = [](Span<const int32_t> first, size_t total) {
      return !first.empty() && first[0] == 0 && size_t(first[first.size() - 1]) == total &&
             std::is_sorted(first.begin(), first.end());
    };
    require(target.size() == arcs && graph_cost.size() == arcs && acoustic_cost.size() == arcs &&
                first_id.size() == arcs + 1 && spans(first_arc, arcs) &&
                spans(first_id, ids.size()),
            "the lattice's arrays disagree in size");
    for (int32_t state = 0; state < states(); ++state) {
      for (int32_t arc = first_arc[state], end = arcs_end(state); arc < end; ++arc) {
        require(target[arc] >= 0 && target[arc] < states(),
                "a lattice arc must lead to a later state, and only a state's last may be final");
      }
    }
  }

  // After this, kernels may index freely.
  void check() const {
    check_bounds();
    require(leads_forward(), "a lattice arc must lead to a later state");
  }
};

struct LatticeArrays {
  std::vector<int32_t> first_arc{0}, label, target;
  std::vector<float> graph_cost, acoustic_cost;
  std::vector<int32_t> first_id{0}, ids;

  // Adds to the state that is being built.
  void add_arc(int32_t arc_label, int32_t to, float graph, float acoustic,
               Span<const int32_t> arc_ids) {
    label.push_back(arc_label);
    target.push_back(to);
    graph_cost.push_back(graph);
    acoustic_cost.push_back(acoustic);
    ids.insert(ids.end(), arc_ids.begin(), arc_ids.end());
    first_id.push_back(ids.size());
  }

  void copy_arc(const LatticeView& from, int32_t arc, int32_t to) {
    add_arc(from.label[arc], to, from.graph_cost[arc], from.acoustic_cost[arc], from.ids_of(arc));
  }

  void reserve(size_t states, size_t arcs, size_t all_ids) {
    first_arc.reserve(states + 1);
    for (auto* values : {&label, &target, &first_id}) values->reserve(arcs + 1);
    for (auto* costs : {&graph_cost, &acoustic_cost}) costs->reserve(arcs);
    ids.reserve(all_ids);
  }

  void end_state() { first_arc.push_back(label.size()); }

  LatticeView view() const {
    return {first_arc, label, target, graph_cost, acoustic_cost, first_id, ids};
  }
};

}  // namespace wfstadapt
