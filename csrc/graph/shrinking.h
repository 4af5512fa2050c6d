// Making a graph smaller, with the same paths and costs.
#pragma once

#include "graph/states.h"

namespace wfstadapt {

// For each state, whether arcs that are `usable` lead from it to a final state.
template <class Usable>
std::vector<bool> reaches_final(const FstView& fst, Usable usable) {
  HugeVector<int64_t> first(fst.states() + 2);
  for (const Arc& arc : fst.arcs) first[arc.target + 2] += usable(arc);
  for (size_t i = 1; i < first.size(); ++i) first[i] += first[i - 1];
  HugeVector<int32_t> sources(first.back()), found;
  std::vector<bool> reaches(fst.states());
  for (int32_t state = 0; state < fst.states(); ++state) {
    for (const Arc& arc : fst.arcs_of(state)) {
      if (usable(arc)) sources[first[arc.target + 1]++] = state;
    }
    if ((reaches[state] = fst.final[state] != kNoWeight)) found.push_back(state);
  }
  while (!found.empty()) {
    const int32_t state = found.back();
    found.pop_back();
    for (int64_t i = first[state]; i < first[state + 1]; ++i) {
      if (!reaches[sources[i]]) found.push_back(sources[i]);
      reaches[sources[i]] = true;
    }
  }
  return reaches;
}

// Drops useless states, and merges those with equal arcs to equal states, from the end backwards.
// That is one pass, where minimisation takes many; it misses only states that lie on equal cycles.
inline FstArrays merge_equal_states(const FstView& fst) {
  const std::vector<bool> useful = reaches_final(fst, [](const Arc&) { return true; });
  if (fst.start < 0 || !useful[fst.start]) return {};
  constexpr int32_t kUnseen = -1, kOnPath = -2;
  HugeVector<int32_t> merged(fst.states(), kUnseen);
  // A state that an arc entered before it was merged. All arcs must then call it by the same name.
  std::vector<bool> closes_cycle(fst.states());
  std::vector<std::pair<int32_t, int32_t>> path{{fst.start, 0}};
  merged[fst.start] = kOnPath;
  SharedStates states(fst.arcs.size());
  std::vector<Arc> kept;
  while (!path.empty()) {
    const int32_t state = path.back().first;
    const Span<const Arc> arcs = fst.arcs_of(state);
    if (const size_t next = path.back().second++; next < arcs.size()) {
      const int32_t target = arcs[next].target;
      if (merged[target] == kOnPath) closes_cycle[target] = true;
      if (merged[target] == kUnseen && useful[target]) {
        merged[target] = kOnPath;
        path.emplace_back(target, 0);
      }
      continue;
    }
    kept.clear();
    for (Arc arc : arcs) {
      if (!useful[arc.target]) continue;
      arc.target = closes_cycle[arc.target] ? ~arc.target : merged[arc.target];
      kept.push_back(arc);
    }
    merged[state] = states.add(fst.final[state], kept);
    path.pop_back();
  }
  states.fst().resolve(merged[fst.start], merged);
  return std::move(states.fst());
}

// Turns the input labels from `first_removed` up into epsilons, and then removes those epsilons
// whose removal adds no arc. States that nothing enters any more are left in place.
inline FstArrays remove_local_epsilons(const FstView& fst, int32_t first_removed) {
  constexpr int kLongestChain = 64;
  auto is_epsilon = [&](const Arc& arc) { return arc.ilabel == 0 || arc.ilabel >= first_removed; };
  auto joined = [](const Arc& first, const Arc& second, int32_t ilabel) {
    return Arc{ilabel, first.olabel + second.olabel, first.weight + second.weight, second.target};
  };
  HugeVector<uint8_t> entries(fst.states());
  if (fst.start >= 0) entries[fst.start] = 2;
  for (const Arc& arc : fst.arcs) entries[arc.target] += entries[arc.target] < 2;
  FstArrays result;
  result.start = fst.start;
  result.arcs.reserve(fst.arcs.size());
  std::vector<std::pair<Arc, int>> pending;
  for (int32_t state = 0; state < fst.states(); ++state) {
    float final = fst.final[state];
    for (const Arc& own : fst.arcs_of(state)) {
      for (pending.emplace_back(own, 0); !pending.empty();) {
        auto [arc, depth] = pending.back();
        pending.pop_back();
        if (is_epsilon(arc)) arc.ilabel = 0;
        // An epsilon that is the only way into a state gives way to that state's arcs.
        const Span<const Arc> next = fst.arcs_of(arc.target);
        const auto has_word = [](const Arc& one) { return one.olabel != 0; };
        if (arc.ilabel == 0 && entries[arc.target] == 1 && depth < kLongestChain &&
            (arc.olabel == 0 || (fst.final[arc.target] == kNoWeight &&
                                 std::none_of(next.begin(), next.end(), has_word)))) {
          final = std::min(final, arc.weight + fst.final[arc.target]);
          for (size_t i = next.size(); i-- > 0;) {
            pending.emplace_back(joined(arc, next[i], next[i].ilabel), depth + 1);
          }
          continue;
        }
        // An epsilon that is the only way out of a state joins the arcs into it.
        for (int step = 0; step < kLongestChain; ++step) {
          const Span<const Arc> out = fst.arcs_of(arc.target);
          if (out.size() != 1 || fst.final[arc.target] != kNoWeight || !is_epsilon(out[0])) break;
          if (arc.olabel != 0 && out[0].olabel != 0) break;
          arc = joined(arc, out[0], arc.ilabel);
        }
        result.arcs.push_back(arc);
      }
    }
    result.close_state(final);
  }
  return result;
}

}  // namespace wfstadapt
