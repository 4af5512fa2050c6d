// The cheapest paths through a lattice.
#pragma once

#include <cmath>
#include <limits>
#include <queue>

#include "lattice/lattice.h"
#include "util/tuple_index.h"

namespace wfstadapt {

constexpr double kNoPath = std::numeric_limits<double>::infinity();

// The arcs of a path, from the start to a final weight.
using Path = std::vector<int32_t>;

// A lattice with one cost for each arc.
struct WeighedLattice : LatticeView {
  std::vector<double> cost;

  WeighedLattice(const LatticeView& lattice, double lm_weight, double word_penalty)
      : LatticeView(lattice), cost(lattice.label.size()) {
    for (size_t arc = 0; arc < cost.size(); ++arc) {
      const double sum =
          graph_cost[arc] + acoustic_cost[arc] / lm_weight + (label[arc] ? word_penalty : 0);
      cost[arc] = std::isfinite(sum) ? sum : kNoPath;
    }
  }

  // The cost of taking the arc and going on to the end.
  double onward(int32_t arc, const std::vector<double>& to_end) const {
    return cost[arc] + (target[arc] == kFinal ? 0 : to_end[target[arc]]);
  }

  // For each state, the costs of its paths to the end, folded by `plus`.
  template <class Plus>
  std::vector<double> costs_to_end(Plus plus) const {
    std::vector<double> to_end(states(), kNoPath);
    for (int32_t state = states() - 1; state >= 0; --state) {
      for (int32_t arc = first_arc[state]; arc < first_arc[state + 1]; ++arc) {
        to_end[state] = plus(to_end[state], onward(arc, to_end));
      }
    }
    return to_end;
  }
};

inline double cheaper(double a, double b) { return std::min(a, b); }

inline bool has_path(const std::vector<double>& to_end) {
  return !to_end.empty() && std::isfinite(to_end[0]);
}

// Empty if there is none. Of arcs that tie, the first wins.
inline Path best_path(const WeighedLattice& lattice) {
  const auto to_end = lattice.costs_to_end(cheaper);
  Path path;
  if (!has_path(to_end)) return path;
  for (int32_t state = 0; state != kFinal; state = lattice.target[path.back()]) {
    int32_t best = lattice.first_arc[state];
    for (int32_t arc = best + 1; arc < lattice.first_arc[state + 1]; ++arc) {
      if (lattice.onward(arc, to_end) < lattice.onward(best, to_end)) best = arc;
    }
    path.push_back(best);
  }
  return path;
}

// The cheapest path of each of the `count` cheapest word sequences, best first.
//
// An A* search over pairs of a word prefix and a state. It ranks by regret, the cost above the best
// path's, which a state's best arc leaves exactly as it is. Ties go to the newest entry, so the
// search runs straight to the end, even where countless paths cost the same.
inline std::vector<Path> nbest(const WeighedLattice& lattice, size_t count) {
  struct Entry {
    int32_t previous, arc, prefix;  // the prefix before the arc
  };
  const auto to_end = lattice.costs_to_end(cheaper);
  std::vector<Path> paths;
  if (!has_path(to_end)) return paths;
  std::vector<Entry> entries;
  std::priority_queue<std::pair<double, int32_t>> queue;  // minus the regret, and the entry
  TupleIndex prefixes, reached;
  auto expand = [&](int32_t entry, int32_t state, int32_t prefix, double regret) {
    for (int32_t arc = lattice.first_arc[state + 1]; arc-- > lattice.first_arc[state];) {
      const double extra = lattice.onward(arc, to_end) - to_end[state];
      if (!std::isfinite(extra)) continue;
      if (entries.size() == size_t(INT32_MAX)) throw std::bad_alloc();
      queue.emplace(-(regret + extra), entries.size());
      entries.push_back({entry, arc, prefix});
    }
  };
  expand(-1, 0, -1, 0);
  for (size_t turn = 1; !queue.empty() && paths.size() < count; ++turn) {
    if (turn % 4096 == 0) check_interrupt();
    const auto [rank, entry] = queue.top();
    queue.pop();
    const int32_t arc = entries[entry].arc, state = lattice.target[arc];
    const int32_t longer[] = {entries[entry].prefix, lattice.label[arc]};
    const int32_t prefix = lattice.label[arc] ? prefixes.add({longer, 2}) : longer[0];
    const int32_t pair[] = {prefix, state}, known = reached.size();
    if (reached.add({pair, 2}) < known) continue;
    if (state != kFinal) {
      expand(entry, state, prefix, -rank);
      continue;
    }
    Path& path = paths.emplace_back();
    for (int32_t at = entry; at >= 0; at = entries[at].previous) path.push_back(entries[at].arc);
    std::reverse(path.begin(), path.end());
  }
  return paths;
}

}  // namespace wfstadapt
