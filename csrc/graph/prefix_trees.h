// The determinised L o G, written directly from a determinised L and a deterministic G.
//
// A state of L is inside its prefix tree if a word must still be put out before L can end. An arc
// that puts one out is a leaf. Each state of G gets a copy of the tree, cut down to the leaves of
// its own words. Costs and words then move as near to the root as they can, which is where
// determinisation would put them. L's other states (the rest of a word once it is known, silence,
// the roots) are paired with G's as in any composition.
#pragma once

#include <optional>

#include "graph/shrinking.h"

namespace wfstadapt {

class PrefixTrees {
 public:
  PrefixTrees(const FstView& lexicon, const FstView& g, bool use_log)
      : lexicon_(lexicon), g_(g), use_log_(use_log) {}

  // Nothing if a loop or a very long word keeps L from being a tree.
  std::optional<FstArrays> build() {
    if (lexicon_.start < 0 || g_.start < 0) return FstArrays{};
    if (!number_leaves()) return std::nullopt;
    list_leaves_of_histories();
    result_.arcs.reserve(4 * g_.arcs.size());
    HugeVector<int32_t> state_of_pair;
    pairs_.add(lexicon_.start, g_.start);
    DepthFirst order;
    for (int32_t pair; (pair = order.next(pairs_.size())) >= 0;) {
      const auto [state, history] = pairs_[pair];
      state_of_pair.resize(pairs_.size());
      state_of_pair[pair] = add_pair(state, history);
    }
    result_.resolve(state_of_pair[0], state_of_pair);
    return std::move(result_);
  }

 private:
  static constexpr int kDeepest = 2000;

  // Of leaf numbers, half open.
  struct Range {
    int32_t begin = std::numeric_limits<int32_t>::max(), end = 0;
    void include(Range other) { *this = {std::min(begin, other.begin), std::max(end, other.end)}; }
  };
  // A leaf, and the arc for its word among those of a state of G.
  struct Use {
    int32_t leaf, arc;
    bool operator<(const Use& other) const { return leaf < other.leaf; }
  };
  // A finished state, with the cost and the word that arcs into it must carry.
  struct Branch {
    int32_t state = 0, word = 0;
    double cost = kNoWeight;
  };

  size_t index_of(const Arc& arc) const { return &arc - lexicon_.arcs.data(); }

  // Depth first, so that the leaves below an arc are a range.
  bool number_below(int32_t state, int depth) {
    if (depth > kDeepest) return false;
    Range all;
    for (const Arc& arc : lexicon_.arcs_of(state)) {
      Range& below = below_arc_[index_of(arc)];
      if (arc.olabel != 0) {
        below = {int32_t(leaves_.size()), int32_t(leaves_.size()) + 1};
        leaves_.emplace_back(arc.olabel, below.begin);
      } else if (!outside_[arc.target]) {
        if (!below_state_[arc.target] && !number_below(arc.target, depth + 1)) return false;
        below = *below_state_[arc.target];
      }
      all.include(below);
    }
    below_state_[state] = all;
    return true;
  }

  bool number_leaves() {
    outside_ = reaches_final(lexicon_, [](const Arc& arc) { return arc.olabel == 0; });
    below_arc_.resize(lexicon_.arcs.size());
    below_state_.resize(lexicon_.states());
    for (int32_t state = 0; state < lexicon_.states(); ++state) {
      if (outside_[state] && !number_below(state, 0)) return false;
    }
    std::sort(leaves_.begin(), leaves_.end());
    return true;
  }

  void list_leaves_of_histories() {
    for (int32_t history = 0; history < g_.states(); ++history) {
      const Span<const Arc> arcs = g_.arcs_of(history);
      for (int32_t i = 0; i < int32_t(arcs.size()); ++i) {
        auto leaf = std::lower_bound(leaves_.begin(), leaves_.end(), std::pair(arcs[i].ilabel, 0));
        for (; leaf != leaves_.end() && leaf->first == arcs[i].ilabel; ++leaf) {
          uses_.push_back({leaf->second, i});
        }
      }
      std::sort(uses_.begin() + first_use_.back(), uses_.end());
      first_use_.push_back(uses_.size());
    }
  }

  Span<const Use> below(const Arc& arc, Span<const Use> uses) const {
    const Range range = below_arc_[index_of(arc)];
    if (uses.empty() || range.end <= uses[0].leaf || uses.end()[-1].leaf < range.begin) return {};
    const Use* begin = std::lower_bound(uses.begin(), uses.end(), Use{range.begin, 0});
    return {begin, size_t(std::lower_bound(begin, uses.end(), Use{range.end, 0}) - begin)};
  }

  Branch leaf(const Arc& arc, int32_t history, Use use) {
    const Arc& word = g_.arcs_of(history)[use.arc];
    return {~pairs_.add(arc.target, word.target), word.olabel, word.weight};
  }

  // Where an arc into the tree leads, if these are the leaves below it.
  Branch follow(const Arc& arc, int32_t history, Span<const Use> uses) {
    if (arc.olabel != 0) return leaf(arc, history, uses[0]);
    if (uses.size() > 1) return subtree(arc.target, history, uses);
    // Histories from which a lone word leads to the same state of G share the way to it.
    const Arc& word = g_.arcs_of(history)[uses[0].arc];
    const size_t id = lone_ids_.add(ways_.add(arc.target, uses[0].leaf), word.target);
    if (id == lone_.size()) {
      const Branch first = subtree(arc.target, history, uses);
      lone_.push_back({first.state, float(first.cost - word.weight)});
    }
    return {lone_[id].first, word.olabel, double(lone_[id].second) + word.weight};
  }

  void push_arc(const Arc& arc, const Branch& next) {
    if (next.cost == kNoWeight) return;
    arcs_.push_back({arc.ilabel, next.word, float(arc.weight + next.cost), next.state});
  }

  // The new state takes the arcs from `first` on.
  int32_t close_state(float final, size_t first) {
    result_.arcs.insert(result_.arcs.end(), arcs_.begin() + first, arcs_.end());
    arcs_.resize(first);
    result_.close_state(final);
    return result_.final.size() - 1;
  }

  // The copy of the tree below `state` that has just these leaves.
  Branch subtree(int32_t state, int32_t history, Span<const Use> uses) {
    const size_t first = arcs_.size();
    for (const Arc& arc : lexicon_.arcs_of(state)) {
      const Span<const Use> some = below(arc, uses);
      if (some.empty()) continue;
      const bool is_lone = uses.size() == 1 && arc.olabel == 0;
      push_arc(arc, is_lone ? subtree(arc.target, history, some) : follow(arc, history, some));
    }
    const Span<Arc> arcs(arcs_.data() + first, arcs_.size() - first);
    if (arcs.empty()) return {};
    Branch branch{0, arcs[0].olabel, kNoWeight};
    for (const Arc& arc : arcs) {
      branch.cost = either(branch.cost, arc.weight, use_log_);
      if (arc.olabel != branch.word) branch.word = 0;
    }
    for (Arc& arc : arcs) {
      arc.weight -= branch.cost;
      arc.olabel -= branch.word;
    }
    branch.state = close_state(kNoWeight, first);
    return branch;
  }

  // Several roots, such as those before and after silence, lead into the same subtrees.
  Branch shared_subtree(int32_t state, int32_t history, Span<const Use> uses) {
    const size_t id = subtree_ids_.add(state, history);
    if (id == subtrees_.size()) subtrees_.push_back(subtree(state, history, uses));
    return subtrees_[id];
  }

  int32_t add_pair(int32_t state, int32_t history) {
    const Span<const Use> uses(uses_.data() + first_use_[history],
                               first_use_[history + 1] - first_use_[history]);
    for (const Arc& arc : lexicon_.arcs_of(state)) {
      if (arc.olabel == 0 && outside_[arc.target]) {
        push_arc(arc, {~pairs_.add(arc.target, history), 0, 0});
      } else if (const Span<const Use> some = below(arc, uses); !some.empty()) {
        // A few leaves are quicker to walk again than to remember.
        push_arc(arc, some.size() < 8 ? follow(arc, history, some)
                                      : shared_subtree(arc.target, history, some));
      }
    }
    return close_state(lexicon_.final[state] + g_.final[history], 0);
  }

  const FstView lexicon_, g_;
  const bool use_log_;
  std::vector<bool> outside_;
  std::vector<Range> below_arc_;
  std::vector<std::optional<Range>> below_state_;
  std::vector<std::pair<int32_t, int32_t>> leaves_;  // word and number
  HugeVector<Use> uses_;
  HugeVector<size_t> first_use_{0};
  PairIndex pairs_, subtree_ids_, ways_, lone_ids_;
  HugeVector<std::pair<int32_t, float>> lone_;  // state, and cost without that of G
  std::vector<Branch> subtrees_;
  std::vector<Arc> arcs_;  // of the unfinished states, from the root down
  FstArrays result_;
};

}  // namespace wfstadapt
