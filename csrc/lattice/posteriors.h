// Probabilities of arcs, word sequences and words, given all the paths of a lattice.
#pragma once

#include <map>

#include "lattice/path_alignment.h"

namespace wfstadapt {

// The cost of taking one or the other.
inline double either(double a, double b) {
  const auto [low, high] = std::minmax(a, b);
  return high == kNoPath ? low : low - std::log1p(std::exp(low - high));
}

// For each arc, the probability that a path at its state takes it.
inline std::vector<double> arc_shares(const WeighedLattice& lattice) {
  const auto to_end = lattice.costs_to_end(either);
  std::vector<double> share(lattice.cost.size());
  for (int32_t state = 0; state < lattice.states(); ++state) {
    if (!std::isfinite(to_end[state])) continue;
    for (int32_t arc = lattice.first_arc[state]; arc < lattice.first_arc[state + 1]; ++arc) {
      share[arc] = std::exp(to_end[state] - lattice.onward(arc, to_end));
    }
  }
  return share;
}

inline std::vector<double> arc_posteriors(const WeighedLattice& lattice) {
  std::vector<double> posterior = arc_shares(lattice), reached(lattice.states() + 1);
  reached[0] = 1;
  for (int32_t state = 0; state < lattice.states(); ++state) {
    for (int32_t arc = lattice.first_arc[state]; arc < lattice.first_arc[state + 1]; ++arc) {
      posterior[arc] *= reached[state];
      if (lattice.target[arc] != kFinal) reached[lattice.target[arc]] += posterior[arc];
    }
  }
  return posterior;
}

// The probability of all the paths that have just these words.
inline double sequence_posterior(const LatticeView& lattice, const std::vector<double>& share,
                                 Span<const int32_t> words) {
  if (lattice.states() == 0) return 0;
  double total = 0;
  // By state and words read. A state's turn comes after all that lead to it.
  std::map<std::pair<int32_t, size_t>, double> waiting{{{0, 0}, 1}};
  for (; !waiting.empty(); waiting.erase(waiting.begin())) {
    const auto [state, at] = waiting.begin()->first;
    for (int32_t arc = lattice.first_arc[state]; arc < lattice.first_arc[state + 1]; ++arc) {
      const int32_t label = lattice.label[arc];
      if (label && (at == words.size() || label != words[at])) continue;
      const size_t next = at + (label != 0);
      const double mass = waiting.begin()->second * share[arc];
      if (lattice.target[arc] != kFinal) {
        waiting[{lattice.target[arc], next}] += mass;
      } else if (next == words.size()) {
        total += mass;
      }
    }
  }
  return total;
}

// For each word, the probability that a path has that word in its place, when the two are aligned.
//
// Aligning each path by itself would take exponential time. Here the paths that leave a state by
// one arc share the alignment that is best for them on average, as in minimum Bayes risk decoding.
inline std::vector<double> word_confidences(const WeighedLattice& lattice,
                                            Span<const int32_t> words) {
  enum Move : uint8_t { kPair, kInsert, kDelete };
  const int32_t size = words.size();
  const auto share = arc_shares(lattice);
  // The expected errors between the rest of a path and the rest of the words.
  AlignmentTable<float> errors(lattice.states(), size, 0), mass(lattice.states(), size, 0);
  for (int32_t at = 0; at <= size; ++at) errors[kFinal][at] = size - at;
  std::vector<float> along(size + 1);
  std::vector<Move> move(size + 1);
  auto align = [&](int32_t arc) {
    const float* next = errors[lattice.target[arc]];
    const int32_t label = lattice.label[arc];
    for (int32_t at = size; at >= 0; --at) {
      along[at] = next[at] + (label != 0), move[at] = kInsert;
      if (!label || at == size) continue;
      if (along[at + 1] + 1 < along[at]) along[at] = along[at + 1] + 1, move[at] = kDelete;
      // Of equal alignments, the one with more matches wins.
      const float paired = next[at + 1] + (label == words[at] ? -1e-4f : 1);
      if (paired <= along[at]) along[at] = paired, move[at] = kPair;
    }
  };
  for (int32_t state = lattice.states() - 1; state >= 0; --state) {
    if (state % 256 == 255) check_interrupt();
    for (int32_t arc = lattice.first_arc[state]; arc < lattice.first_arc[state + 1]; ++arc) {
      align(arc);
      for (int32_t at = 0; at <= size; ++at) errors[state][at] += share[arc] * along[at];
    }
  }
  std::vector<double> confidence(size);
  if (lattice.states()) mass[0][0] = 1;
  for (int32_t state = 0; state < lattice.states(); ++state) {
    if (state % 256 == 255) check_interrupt();
    for (int32_t arc = lattice.first_arc[state]; arc < lattice.first_arc[state + 1]; ++arc) {
      align(arc);
      double moving = 0;
      for (int32_t at = 0; at <= size; ++at) {
        moving += share[arc] * mass[state][at];
        if (move[at] == kDelete) continue;
        if (move[at] == kPair && lattice.label[arc] == words[at]) confidence[at] += moving;
        mass[lattice.target[arc]][at + (move[at] == kPair)] += moving;
        moving = 0;
      }
    }
  }
  for (double& value : confidence) value = std::min(value, 1.0);
  return confidence;
}

}  // namespace wfstadapt
