// Putting a small transducer in front of a large graph: a CTC topology, or phonetic context.
#pragma once

#include "graph/states.h"
#include "util/tuple_index.h"

namespace wfstadapt {

// left o right, sorted by input label. `left` is sorted by output label. As with OpenFst's sequence
// filter, an epsilon of `left` never follows one of `right`, so that no path is there twice.
inline FstArrays compose(const FstView& left, const FstView& right) {
  FstArrays result;
  if (left.start < 0 || right.start < 0) return result;
  // Memory that is never written costs nothing, and growing would need the arcs twice.
  result.arcs.reserve(4 * right.arcs.size());
  PairIndex states;
  result.start = states.add(2 * left.start, right.start);
  auto by_output = [](const Arc& a, const Arc& b) { return a.olabel < b.olabel; };
  for (int32_t state = 0; state < states.size(); ++state) {
    const int32_t first = states[state].first / 2, second = states[state].second;
    const bool after_epsilon = states[state].first % 2;
    const Span<const Arc> own = left.arcs_of(first);
    auto putting_out = [&](int32_t label) {
      const auto [begin, end] =
          std::equal_range(own.begin(), own.end(), Arc{0, label, 0, 0}, by_output);
      return Span<const Arc>(begin, end - begin);
    };
    const Span<const Arc> epsilons = putting_out(0);
    for (const Arc& arc : after_epsilon ? Span<const Arc>() : epsilons) {
      const int32_t target = arc.target == first ? state : states.add(2 * arc.target, second);
      result.arcs.push_back({arc.ilabel, 0, arc.weight, target});
    }
    for (const Arc& arc : right.arcs_of(second)) {
      if (arc.ilabel == 0) {
        // Nothing is gained where `left` can do nothing but take an epsilon.
        if (epsilons.size() == own.size() && left.final[first] == kNoWeight) continue;
        const int32_t target = states.add(2 * first + !epsilons.empty(), arc.target);
        result.arcs.push_back({0, arc.olabel, arc.weight, target});
        continue;
      }
      for (const Arc& match : putting_out(arc.ilabel)) {
        const int32_t target = states.add(2 * match.target, arc.target);
        result.arcs.push_back({match.ilabel, arc.olabel, match.weight + arc.weight, target});
      }
    }
    std::sort(result.arcs.begin() + result.first_arc.back(), result.arcs.end(),
              [](const Arc& a, const Arc& b) { return a.ilabel < b.ilabel; });
    result.close_state(left.final[first] + right.final[second]);
  }
  return result;
}

struct InContext {
  FstArrays fst;
  std::vector<int32_t> windows;  // `width` phones for each input label, from 0
};

// C o graph: each phone becomes the window in which it is the newest, padded with 0 at both ends
// of the sentence. An input label that is no phone, n, becomes the window (~n, 0, 0...).
inline InContext add_context(const FstView& graph, Span<const bool> is_phone, int width,
                             int central) {
  require(0 <= central && central < width, "the central phone is outside the window");
  InContext result;
  if (graph.start < 0) return result;
  PairIndex states;
  result.fst.arcs.reserve(2 * graph.arcs.size());
  TupleIndex contexts, labels;
  std::vector<int32_t> window(width);
  // A negative state of the graph counts the windows that remain after its end.
  result.fst.start = states.add(contexts.add({window.data(), size_t(width - 1)}), graph.start);
  DepthFirst order;
  for (int32_t state; (state = order.next(states.size())) >= 0;) {
    const int32_t context = states[state].first, inner = states[state].second;
    auto add_phone = [&](const Arc& arc) {
      std::copy(contexts[context].begin(), contexts[context].end(), window.begin());
      window.back() = arc.ilabel;
      const int32_t next = contexts.add({window.data() + 1, size_t(width - 1)});
      const int32_t target = states.add(next, arc.target);
      result.fst.arcs.push_back({labels.add(window), arc.olabel, arc.weight, target});
    };
    for (const Arc& arc : inner < 0 ? Span<const Arc>() : graph.arcs_of(inner)) {
      require(size_t(arc.ilabel) < is_phone.size(), "an input label is out of bounds");
      if (is_phone[arc.ilabel]) {
        add_phone(arc);
        continue;
      }
      std::fill(window.begin(), window.end(), 0);
      window[0] = ~arc.ilabel;
      const int32_t target = states.add(context, arc.target);
      result.fst.arcs.push_back({labels.add(window), arc.olabel, arc.weight, target});
    }
    const float final = inner < 0 ? 0 : graph.final[inner];
    const int32_t remaining = inner < 0 ? ~inner : width - 1 - central;
    if (final != kNoWeight && remaining > 0) add_phone({0, 0, final, ~(remaining - 1)});
    result.fst.close_state(remaining > 0 ? kNoWeight : final);
  }
  order.renumber(result.fst);
  for (int32_t label = 0; label < labels.size(); ++label) {
    result.windows.insert(result.windows.end(), labels[label].begin(), labels[label].end());
  }
  return result;
}

}  // namespace wfstadapt
