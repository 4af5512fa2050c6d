// OpenFst's property bits for a lattice. Readers trust them, so each that we write must be true.
#pragma once

#include "lattice/stored_lattice.h"

namespace wfstadapt {

// Each has this bit for yes, and the next for no.
enum FstProperty {
  kIsAcceptor = 16,
  kIsInputDeterministic = 18,
  kIsOutputDeterministic = 20,
  kHasEpsilons = 22,
  kHasInputEpsilons = 24,
  kHasOutputEpsilons = 26,
  kIsInputSorted = 28,
  kIsOutputSorted = 30,
  kIsWeighted = 32,
  kHasCycles = 34,
  kHasCycleAtStart = 36,
  kIsTopSorted = 38,
  kIsAccessible = 40,
  kIsCoaccessible = 42,
  kIsString = 44,
  kHasWeightedCycles = 46,
};

constexpr uint64_t answer(FstProperty property, bool yes) {
  return uint64_t(yes ? 1 : 2) << property;
}

constexpr uint64_t kNoCycles = answer(kHasCycles, false) | answer(kHasCycleAtStart, false);

inline int32_t input_label(const LatticeView& lattice, int32_t arc, bool raw) {
  if (!raw) return lattice.label[arc];
  return lattice.ids_of(arc).empty() ? 0 : lattice.ids_of(arc)[0];
}

// Whether the weight is other than the semiring's One.
inline bool has_weight(const LatticeView& lattice, int32_t arc, bool raw) {
  return lattice.graph_cost[arc] != 0 || lattice.acoustic_cost[arc] != 0 ||
         (!raw && !lattice.ids_of(arc).empty());
}

// Those that one pass can tell, as OpenFst keeps them while arcs are added.
inline uint64_t plain_properties(const LatticeView& lattice, bool raw) {
  bool transducer = false, epsilon = false, input_epsilon = false, output_epsilon = false;
  bool input_unsorted = false, output_unsorted = false, weighted = false;
  for (int32_t state = 0; state < lattice.states(); ++state) {
    int32_t last_input = 0, last_output = 0;
    for (int32_t arc = lattice.first_arc[state]; arc < lattice.first_arc[state + 1]; ++arc) {
      weighted |= has_weight(lattice, arc, raw) &&
                  (lattice.graph_cost[arc] != kNoPath || lattice.acoustic_cost[arc] != kNoPath);
      if (lattice.target[arc] == kFinal) continue;
      const int32_t input = input_label(lattice, arc, raw), output = lattice.label[arc];
      transducer |= input != output;
      epsilon |= input == 0 && output == 0;
      input_epsilon |= input == 0;
      output_epsilon |= output == 0;
      input_unsorted |= input < last_input;
      output_unsorted |= output < last_output;
      last_input = input;
      last_output = output;
    }
  }
  const bool forward = lattice.leads_forward();
  return answer(kIsAcceptor, !transducer) | answer(kHasEpsilons, epsilon) |
         answer(kHasInputEpsilons, input_epsilon) | answer(kHasOutputEpsilons, output_epsilon) |
         answer(kIsInputSorted, !input_unsorted) | answer(kIsOutputSorted, !output_unsorted) |
         answer(kIsWeighted, weighted) | answer(kIsTopSorted, forward) | (forward ? kNoCycles : 0);
}

// Those that take a search.
inline uint64_t shape_properties(const LatticeView& lattice, int32_t start, bool raw) {
  const DepthFirstOrder search(lattice, start);
  std::vector<char> ends(lattice.states());
  std::vector<int32_t> inputs, outputs;
  auto distinct = [](std::vector<int32_t>& labels) {
    std::sort(labels.begin(), labels.end());
    return std::adjacent_find(labels.begin(), labels.end()) == labels.end();
  };
  bool input_deterministic = true, output_deterministic = true, string = start == 0;
  for (const int32_t state : search.left) {
    inputs.clear();
    outputs.clear();
    const int32_t begin = lattice.first_arc[state];
    ends[state] = lattice.final_arc(state) >= 0;
    for (int32_t arc = begin; arc < lattice.arcs_end(state); ++arc) {
      ends[state] |= ends[lattice.target[arc]];
      inputs.push_back(input_label(lattice, arc, raw));
      outputs.push_back(lattice.label[arc]);
    }
    input_deterministic &= distinct(inputs);
    output_deterministic &= distinct(outputs);
    string &= lattice.first_arc[state + 1] == begin + 1 &&
              lattice.target[begin] == (state + 1 < lattice.states() ? state + 1 : kFinal);
  }
  return kNoCycles | answer(kHasWeightedCycles, false) | answer(kIsString, string) |
         answer(kIsInputDeterministic, input_deterministic) |
         answer(kIsOutputDeterministic, output_deterministic) |
         answer(kIsAccessible, search.reachable == ends.size()) |
         answer(kIsCoaccessible, std::count(ends.begin(), ends.end(), 0) == 0);
}

// A copy says just what its original did, and so has the same bytes, unless that was false.
inline uint64_t true_claims(const LatticeView& lattice, int32_t start, bool raw, uint64_t claims) {
  constexpr uint64_t kOfTheContainer = 7;
  uint64_t known = plain_properties(lattice, raw);
  if (lattice.states() == 0) {
    for (const FstProperty property : {kIsInputDeterministic, kIsOutputDeterministic, kIsAccessible,
                                       kIsCoaccessible, kIsString}) {
      known |= answer(property, true);
    }
    known |= answer(kHasWeightedCycles, false);
  } else if (start != kNoStart && (claims & ~(known | kOfTheContainer))) {
    known |= shape_properties(lattice, start, raw);
  }
  return claims & known;
}

}  // namespace wfstadapt
