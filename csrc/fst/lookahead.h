// The labels that each state can put out first, which an olabel_lookahead FST stores as intervals.
#pragma once

#include "fst/fst.h"

namespace wfstadapt {

constexpr int32_t kAddOnMagic = 446681434;

// Half open, and laid out as in the files.
struct Interval {
  int32_t begin, end;
};

struct IntervalSets {
  std::vector<int64_t> first{0};  // of each set, counted in intervals
  std::vector<int32_t> bounds;    // begin, end, begin, end...

  void add(Interval interval) { bounds.insert(bounds.end(), {interval.begin, interval.end}); }
  void close_set() { first.push_back(bounds.size() / 2); }
  Interval operator[](int64_t i) const { return {bounds[2 * i], bounds[2 * i + 1]}; }
};

// Searches depth first along the arcs that put out nothing, by Tarjan's algorithm. It calls
// on_label for each other arc, and on_component with the states of each strongly connected
// component, after those that it leads to.
template <class OnLabel, class OnComponent>
void search_output_epsilons(const FstView& fst, OnLabel on_label, OnComponent on_component) {
  constexpr int32_t kUnseen = -1, kDone = std::numeric_limits<int32_t>::max();
  struct Frame {
    int32_t state, place;  // in `open`
    const Arc *arc, *end;
  };
  std::vector<int32_t> lowest(fst.states(), kUnseen), open;
  std::vector<Frame> path;
  auto enter = [&](int32_t state) {
    const Span<const Arc> arcs = fst.arcs_of(state);
    lowest[state] = open.size();
    path.push_back({state, int32_t(open.size()), arcs.begin(), arcs.end()});
    open.push_back(state);
  };
  for (int32_t next = -1; next < fst.states(); ++next) {
    const int32_t root = next < 0 ? fst.start : next;
    if (root >= 0 && lowest[root] == kUnseen) enter(root);
    while (!path.empty()) {
      Frame& top = path.back();
      if (top.arc == top.end) {
        if (lowest[top.state] == top.place) {
          const Span<const int32_t> members(&open[top.place], open.size() - top.place);
          on_component(members);
          for (const int32_t state : members) lowest[state] = kDone;
          open.resize(top.place);
        }
        path.pop_back();
      } else if (top.arc->olabel != 0) {
        on_label(top.arc++->olabel);
      } else if (lowest[top.arc->target] == kUnseen) {
        enter(top.arc->target);
      } else {
        lowest[top.state] = std::min(lowest[top.state], lowest[top.arc++->target]);
      }
    }
  }
}

// With repeats. Numbered in this order, the words below a node of a prefix tree are one interval.
inline std::vector<int32_t> labels_in_search_order(const FstView& fst) {
  std::vector<int32_t> labels;
  search_output_epsilons(
      fst, [&](int32_t label) { labels.push_back(label); }, [](Span<const int32_t>) {});
  return labels;
}

inline IntervalSets reachable_labels(const FstView& fst, int32_t final_label) {
  IntervalSets of_component;
  std::vector<int32_t> component(fst.states(), -1);
  std::vector<Interval> found;
  auto add_label = [&](int32_t label) {
    require(label < std::numeric_limits<int32_t>::max(), "a label is too high");
    found.push_back({label, label + 1});
  };
  auto close = [&](Span<const int32_t> members) {
    found.clear();
    for (const int32_t state : members) {
      if (fst.final[state] != kNoWeight) add_label(final_label);
      for (const Arc& arc : fst.arcs_of(state)) {
        if (arc.olabel != 0) {
          add_label(arc.olabel);
        } else if (const int32_t next = component[arc.target]; next >= 0) {
          for (int64_t i = of_component.first[next]; i < of_component.first[next + 1]; ++i) {
            found.push_back(of_component[i]);
          }
        }
      }
    }
    std::sort(found.begin(), found.end(), [](Interval a, Interval b) { return a.begin < b.begin; });
    for (size_t i = 0; i < found.size();) {
      Interval joined = found[i];
      for (; i < found.size() && found[i].begin <= joined.end; ++i) {
        joined.end = std::max(joined.end, found[i].end);
      }
      of_component.add(joined);
    }
    for (const int32_t state : members) component[state] = of_component.first.size() - 1;
    of_component.close_set();
  };
  search_output_epsilons(fst, [](int32_t) {}, close);
  IntervalSets result;
  for (const int32_t own : component) {
    for (int64_t i = of_component.first[own]; i < of_component.first[own + 1]; ++i) {
      result.add(of_component[i]);
    }
    result.close_set();
  }
  return result;
}

// As the file has them after their count.
inline std::string pack_intervals(const IntervalSets& sets) {
  std::string out;
  for (size_t set = 0; set + 1 < sets.first.size(); ++set) {
    append_bytes<int64_t>(out, sets.first[set + 1] - sets.first[set]);
    int32_t labels = 0;
    for (int64_t i = sets.first[set]; i < sets.first[set + 1]; ++i) {
      append_bytes(out, sets[i]);
      labels += sets[i].end - sets[i].begin;
    }
    append_bytes(out, labels);
  }
  return out;
}

struct LookaheadLayout {
  size_t begin, end;  // of the const FST inside the file
  int32_t final_label;
};

// The intervals follow from the arcs, so they are only checked for being whole.
inline LookaheadLayout lookahead_layout(std::string_view file) {
  ByteReader in(file);
  skip_symbol_tables(in, FstHeader::read(in));
  if (in.read<int32_t>() != kAddOnMagic) damaged_fst("its inner FST is missing");
  LookaheadLayout layout{in.position(), 0, 0};
  const FstHeader inner = FstHeader::read(in);
  if (inner.fst_type != "const") damaged_fst("its inner FST is not of type 'const'");
  skip_symbol_tables(in, inner);
  for (const auto& [count, size] : {std::pair(inner.states, 20), std::pair(inner.arcs, 16)}) {
    if (inner.version == 1 || inner.flags & FstHeader::kAligned) in.take(-in.position() % 16);
    in.take(count, size);
  }
  layout.end = in.position();
  // There is an add-on, with nothing for the input side, and output labels for the output side.
  if (in.take(4) != std::string_view("\1\0\1\0", 4)) damaged_fst("its look-ahead data is missing");
  if (in.read<uint8_t>()) in.take(in.read<int64_t>(), 8);  // the labels before renumbering
  layout.final_label = in.read<int32_t>();
  if (in.read<int64_t>() != inner.states) damaged_fst("its look-ahead data is of another FST");
  for (int64_t state = 0; state < inner.states; ++state) {
    in.take(in.read<int64_t>(), sizeof(Interval));
    in.read<int32_t>();
  }
  if (in.left() > 0) damaged_fst("more data follows its last state");
  return layout;
}

}  // namespace wfstadapt
