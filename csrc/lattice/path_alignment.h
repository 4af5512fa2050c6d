// All the paths of a lattice, aligned at once with one word sequence.
#pragma once

#include "lattice/paths.h"

namespace wfstadapt {

// A value for each state, kFinal too, and each number of words from none to all.
template <class T>
class AlignmentTable {
 public:
  AlignmentTable(int32_t states, size_t words, T value) : width_(words + 1) {
    if ((states + size_t(1)) * width_ > kMaxCells) {
      throw BadInput("a lattice of " + std::to_string(states) +
                         " states is too large to align with " + std::to_string(words) + " words",
                     "Prune it, or cut the recording into shorter utterances.");
    }
    cells_.assign((states + size_t(1)) * width_, value);
  }

  T* operator[](int32_t state) { return &cells_[(state + 1) * width_]; }

 private:
  static constexpr size_t kMaxCells = 250'000'000;
  size_t width_;
  std::vector<T> cells_;
};

// The path with the fewest word errors, the cheapest such, and its errors. With no path at all,
// every word of the reference is an error.
inline std::pair<Path, int32_t> oracle_path(const WeighedLattice& lattice,
                                            Span<const int32_t> reference) {
  using Score = std::pair<int32_t, float>;  // errors and cost, from here to the end
  constexpr Score kNone{INT32_MAX / 2, 0};
  const int32_t words = reference.size();
  const auto to_end = lattice.costs_to_end(cheaper);
  if (!has_path(to_end)) return {{}, words};
  AlignmentTable<Score> best(lattice.states(), words, kNone);
  for (int32_t at = 0; at <= words; ++at) best[kFinal][at] = {words - at, 0};
  // Calls visit(score, words taken) for each way along the arc. Regrets in place of costs stay
  // small enough for a float.
  auto moves = [&](int32_t state, int32_t arc, int32_t at, auto visit) {
    const float regret = lattice.onward(arc, to_end) - to_end[state];
    if (!std::isfinite(regret)) return;
    const Score* next = best[lattice.target[arc]] + at;
    const int32_t label = lattice.label[arc];
    visit({next[0].first + (label != 0), next[0].second + regret}, 0);
    if (label && at < words) {
      visit({next[1].first + (label != reference[at]), next[1].second + regret}, 1);
    }
  };
  for (int32_t state = lattice.states() - 1; state >= 0; --state) {
    if (state % 256 == 255) check_interrupt();
    Score* row = best[state];
    for (int32_t arc = lattice.first_arc[state]; arc < lattice.first_arc[state + 1]; ++arc) {
      for (int32_t at = 0; at <= words; ++at) {
        moves(state, arc, at, [&](Score score, int) { row[at] = std::min(row[at], score); });
      }
    }
    for (int32_t at = words - 1; at >= 0; --at) {
      row[at] = std::min(row[at], Score{row[at + 1].first + 1, row[at + 1].second});
    }
  }
  Path path;
  for (int32_t state = 0, at = 0; state != kFinal;) {
    // Deleting the reference's next word is the move to beat.
    Score chosen = kNone;
    if (at < words) chosen = {best[state][at + 1].first + 1, best[state][at + 1].second};
    int32_t chosen_arc = -1, taken = 1;
    for (int32_t arc = lattice.first_arc[state]; arc < lattice.first_arc[state + 1]; ++arc) {
      moves(state, arc, at, [&](Score score, int count) {
        if (score < chosen) chosen = score, chosen_arc = arc, taken = count;
      });
    }
    at += taken;
    if (at > words) throw BadInput("the lattice's costs are too large to compare");
    if (chosen_arc < 0) continue;
    path.push_back(chosen_arc);
    state = lattice.target[chosen_arc];
  }
  return {path, best[0][0].first};
}

}  // namespace wfstadapt
