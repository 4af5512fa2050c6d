// Lattices as files hold them, and the changes between their forms.
#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <string_view>

#include "lattice/lattice.h"

namespace wfstadapt {

constexpr int32_t kNoStart = -1;
constexpr float kNoPath = std::numeric_limits<float>::infinity();
constexpr char kDamagedLattice[] = "The file is damaged; copy or make it again.";
constexpr char kGiveLattices[] = "Give lattices, such as a decode folder's lat.1.gz.";

// The start of what a file holds, fit for a message.
inline std::string printable(std::string_view bytes) {
  std::string shown(bytes.substr(0, 60));
  for (char& c : shown) c = static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  return shown;
}

// Unlike the record, it may have its states in any order.
struct StoredLattice {
  LatticeArrays arrays;
  int32_t start = kNoStart;
  // Kaldi's Lattice: at most one transition id on an arc, and none in a final weight.
  bool raw = false;
  // What the file's header said of it, in OpenFst's property bits.
  std::optional<uint64_t> claims;
};

inline void check_cost(float cost) {
  if (!(cost > -kNoPath)) {
    throw BadInput("a cost is NaN or minus infinity", "Check the program that made the lattice.");
  }
}

inline bool is_passable(float graph, float acoustic) {
  return graph != kNoPath && acoustic != kNoPath;
}

// A depth-first search from the start and then from each state still unseen. Kaldi numbers states
// by this search, so the same one gives the same files.
struct DepthFirstOrder {
  std::vector<int32_t> entered, left;
  size_t reachable = 0;  // So many at the front of each list can be reached from the start.

  DepthFirstOrder(const LatticeView& lattice, int32_t start) {
    if (start == kNoStart) return;
    enum Mark : char { kUnseen, kOpen, kDone };
    std::vector<Mark> marks(lattice.states(), kUnseen);
    std::vector<std::pair<int32_t, int32_t>> path;  // A state, and its next arc.
    auto enter = [&](int32_t state) {
      if (marks[state] == kOpen) {
        throw BadInput("the lattice has a cycle", "Only acyclic lattices can be read.");
      }
      if (marks[state] == kDone) return;
      marks[state] = kOpen;
      entered.push_back(state);
      path.emplace_back(state, lattice.first_arc[state]);
    };
    auto search = [&](int32_t root) {
      for (enter(root); !path.empty();) {
        const auto [state, arc] = path.back();
        if (arc < lattice.arcs_end(state)) {
          ++path.back().second;
          enter(lattice.target[arc]);
        } else {
          marks[state] = kDone;
          left.push_back(state);
          path.pop_back();
        }
      }
    };
    search(start);
    reachable = left.size();
    for (int32_t state = 0; state < lattice.states(); ++state) search(state);
  }
};

inline void check_acyclic(const StoredLattice& lattice) {
  const LatticeView view = lattice.arrays.view();
  if (!view.leads_forward()) DepthFirstOrder(view, lattice.start);
}

// The states of `order`, numbered by their place in it, without arcs of infinite cost.
inline LatticeArrays renumbered(const LatticeView& lattice, const std::vector<int32_t>& order) {
  std::vector<int32_t> number(lattice.states());
  for (size_t i = 0; i < order.size(); ++i) number[order[i]] = i;
  LatticeArrays result;
  result.reserve(order.size(), lattice.label.size(), lattice.ids.size());
  for (const int32_t state : order) {
    for (int32_t arc = lattice.first_arc[state]; arc < lattice.first_arc[state + 1]; ++arc) {
      if (!is_passable(lattice.graph_cost[arc], lattice.acoustic_cost[arc])) continue;
      const int32_t target = lattice.target[arc];
      result.copy_arc(lattice, arc, target == kFinal ? kFinal : number[target]);
    }
    result.end_state();
  }
  return result;
}

// The states that only pass a path on: one arc in, one arc out with no word, and not final.
inline std::vector<char> chain_links(const LatticeView& raw, int32_t start) {
  std::vector<int32_t> arcs_in(raw.states());
  for (const int32_t target : raw.target) {
    if (target != kFinal) ++arcs_in[target];
  }
  std::vector<char> is_link(raw.states());
  for (int32_t state = 0; state < raw.states(); ++state) {
    const int32_t arc = raw.first_arc[state];
    is_link[state] = state != start && arcs_in[state] == 1 && raw.first_arc[state + 1] == arc + 1 &&
                     raw.target[arc] != kFinal && raw.label[arc] == 0;
  }
  return is_link;
}

// Raw to compact: each chain of arcs becomes one arc.
inline StoredLattice join_chains(const LatticeView& raw, int32_t start) {
  if (start == kNoStart) return {};
  const std::vector<char> is_link = chain_links(raw, start);
  // States get their numbers as the search meets them, before their own arcs are known.
  std::vector<int32_t> number(raw.states(), -1), kept;
  auto meet = [&](int32_t state) {
    if (number[state] >= 0) return;
    number[state] = kept.size();
    kept.push_back(state);
  };
  auto chain_end = [&](int32_t state) {
    while (is_link[state]) state = raw.target[raw.first_arc[state]];
    return state;
  };
  for (const int32_t state : DepthFirstOrder(raw, start).entered) {
    if (is_link[state]) continue;
    meet(state);
    for (int32_t arc = raw.first_arc[state]; arc < raw.arcs_end(state); ++arc) {
      meet(chain_end(raw.target[arc]));
    }
  }
  LatticeArrays joined;
  for (const int32_t state : kept) {
    for (int32_t arc = raw.first_arc[state]; arc < raw.first_arc[state + 1]; ++arc) {
      int32_t to = raw.target[arc];
      joined.copy_arc(raw, arc, kFinal);
      if (to == kFinal) continue;
      for (; is_link[to]; to = raw.target[raw.first_arc[to]]) {
        const int32_t next = raw.first_arc[to];
        joined.graph_cost.back() += raw.graph_cost[next];
        joined.acoustic_cost.back() += raw.acoustic_cost[next];
        for (const int32_t id : raw.ids_of(next)) joined.ids.push_back(id);
      }
      check_cost(joined.graph_cost.back());
      check_cost(joined.acoustic_cost.back());
      joined.first_id.back() = joined.ids.size();
      joined.target.back() = number[to];
    }
    joined.end_state();
  }
  const DepthFirstOrder search(joined.view(), 0);
  StoredLattice result;
  result.arrays = renumbered(joined.view(), {search.left.rbegin(), search.left.rend()});
  result.start = search.left.size() - search.reachable;
  return result;
}

// Compact to raw: a chain of arcs for each string of transition ids. Its first arc has the word
// and the costs, and its states follow all the old ones.
inline StoredLattice split_chains(const LatticeView& compact, int32_t start) {
  StoredLattice result{{}, start, true, {}};
  LatticeArrays &heads = result.arrays, tails;
  auto next_state = [&] { return compact.states() + int32_t(tails.first_arc.size() - 1); };
  auto split = [&](int32_t arc) {
    const Span<const int32_t> ids = compact.ids_of(arc);
    const int32_t target = compact.target[arc];
    const size_t new_states = ids.size() - (target != kFinal);
    auto one_id = [&](size_t i) { return Span<const int32_t>(&ids[i], ids[i] != 0); };
    heads.add_arc(compact.label[arc], new_states ? next_state() : target, compact.graph_cost[arc],
                  compact.acoustic_cost[arc], one_id(0));
    for (size_t i = 1; i <= new_states; ++i) {
      tails.add_arc(0, i < new_states ? next_state() + 1 : target, 0, 0,
                    i < ids.size() ? one_id(i) : Span<const int32_t>());
      tails.end_state();
    }
  };
  for (int32_t state = 0; state < compact.states(); ++state) {
    const int32_t final = compact.final_arc(state);
    const bool final_has_ids = final >= 0 && !compact.ids_of(final).empty();
    if (final_has_ids) split(final);
    const int32_t end = compact.first_arc[state + 1] - final_has_ids;
    for (int32_t arc = compact.first_arc[state]; arc < end; ++arc) {
      compact.ids_of(arc).empty() ? heads.copy_arc(compact, arc, compact.target[arc]) : split(arc);
    }
    heads.end_state();
  }
  const LatticeView rest = tails.view();
  for (int32_t arc = 0; arc < rest.states(); ++arc) {
    heads.copy_arc(rest, arc, rest.target[arc]);
    heads.end_state();
  }
  return result;
}

inline LatticeArrays reachable_in_order(const LatticeView& lattice, int32_t start) {
  const DepthFirstOrder search(lattice, start);
  return renumbered(lattice, {search.left.rend() - search.reachable, search.left.rend()});
}

// As the record wants it. A compact lattice that is in order keeps its numbering; another loses
// the states that the start does not reach.
inline LatticeArrays in_order(StoredLattice lattice) {
  if (lattice.raw) lattice = join_chains(lattice.arrays.view(), lattice.start);
  const LatticeView view = lattice.arrays.view();
  auto all_finite = [](Span<const float> costs) {
    return std::find(costs.begin(), costs.end(), kNoPath) == costs.end();
  };
  if (lattice.start == 0 && view.leads_forward() && all_finite(view.graph_cost) &&
      all_finite(view.acoustic_cost)) {
    return std::move(lattice.arrays);
  }
  return reachable_in_order(view, lattice.start);
}

}  // namespace wfstadapt
