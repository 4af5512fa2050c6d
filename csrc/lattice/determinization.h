// Pruned determinisation of a lattice: each word sequence once, with its best alignment.
#pragma once

#include <cmath>
#include <map>
#include <queue>
#include <unordered_map>

#include "lattice/stored_lattice.h"

namespace wfstadapt {

// The subset construction, best path first (Povey and others, 2012). Every arc that is made is
// followed at once to the end, so that it can stop at any time and leave no dead end.
class LatticeDeterminizer {
 public:
  LatticeDeterminizer(const LatticeView& input, double lm_weight)
      : in_(input), scale_(1 / lm_weight), ahead_(input.states(), kNever), speaks_(input.states()) {
    for (int32_t state = in_.states() - 1; state >= 0; --state) {
      for (int32_t arc = in_.first_arc[state]; arc < in_.first_arc[state + 1]; ++arc) {
        ahead_[state] = std::min(ahead_[state], through(arc));
        if (in_.label[arc] != 0 || in_.target[arc] == kFinal) speaks_[state] = true;
      }
    }
  }

  // Keeps the word sequences within `beam` of the best, as far as about `max_arcs` hold them.
  LatticeArrays run(double beam, size_t max_arcs) {
    if (in_.states() == 0 || ahead_[0] == kNever) return {};
    cutoff_ = ahead_[0] + beam + kDelta;
    states_.emplace_back();
    follow(expand(0, closure({{0, 0, 0, kNoIds}}), 0));
    while (!pending_.empty() && arcs_ < max_arcs) {
      Step step = pending_.top();
      pending_.pop();
      follow(std::move(step));
    }
    LatticeArrays result;
    for (const auto& arcs : states_) {
      // The final weight has the label 0, and must come last.
      for (auto it = arcs.rbegin(); it != arcs.rend(); ++it) {
        const Arc& arc = it->second;
        result.add_arc(it->first, arc.target, arc.graph, arc.acoustic, arc.ids);
      }
      result.end_state();
    }
    return reachable_in_order(result.view(), 0);
  }

 private:
  static constexpr double kNever = std::numeric_limits<double>::infinity();
  static constexpr double kDelta = 1.0 / 1024;
  static constexpr int32_t kNoIds = -1;

  // A state of the input, with the costs and ids that no arc has paid out yet.
  struct Element {
    int32_t state;
    double graph, acoustic;
    int32_t ids;
  };
  using Subset = std::vector<Element>;

  // An arc that is yet to be made, and the cost of the best path through it.
  struct Step {
    double best, behind;
    int32_t source, label;
    Subset reached;
    bool operator<(const Step& other) const { return best > other.best; }
  };

  struct Arc {
    int32_t target;
    float graph, acoustic;
    std::vector<int32_t> ids;
  };

  // Strings of ids share their beginnings: each is its last id and the string before that.
  struct Link {
    int32_t before, id;
  };

  double total(double graph, double acoustic) const { return graph + scale_ * acoustic; }
  double total(const Element& element) const { return total(element.graph, element.acoustic); }
  double ahead(int32_t state) const { return state == kFinal ? 0 : ahead_[state]; }

  // The cost of the best way to the end that begins with this arc.
  double through(int32_t arc) const {
    return total(in_.graph_cost[arc], in_.acoustic_cost[arc]) + ahead(in_.target[arc]);
  }

  int32_t appended(int32_t string, int32_t id) {
    const uint64_t key = uint64_t(uint32_t(string)) << 32 | uint32_t(id);
    const auto [found, is_new] = strings_.try_emplace(key, links_.size());
    if (is_new) links_.push_back({string, id});
    return found->second;
  }

  std::vector<int32_t> spelled(int32_t string) const {
    std::vector<int32_t> ids;
    for (; string != kNoIds; string = links_[string].before) ids.push_back(links_[string].id);
    std::reverse(ids.begin(), ids.end());
    return ids;
  }

  Element advanced(Element element, int32_t arc) {
    for (const int32_t id : in_.ids_of(arc)) element.ids = appended(element.ids, id);
    return {in_.target[arc], element.graph + in_.graph_cost[arc],
            element.acoustic + in_.acoustic_cost[arc], element.ids};
  }

  // The best way to each state that epsilons lead to and that has a word or a final weight.
  Subset closure(const Subset& seeds) {
    std::map<int32_t, Element> open;
    auto offer = [&](const Element& element) {
      const auto [found, is_new] = open.try_emplace(element.state, element);
      if (!is_new && total(element) < total(found->second)) found->second = element;
    };
    for (const Element& seed : seeds) offer(seed);
    Subset result;
    // Arcs lead to later states, so a state is settled by the time that it is reached.
    for (const auto& [state, element] : open) {
      if (state == kFinal || speaks_[state]) result.push_back(element);
      if (state == kFinal) continue;
      for (int32_t arc = in_.first_arc[state], end = in_.arcs_end(state); arc < end; ++arc) {
        if (in_.label[arc] == 0 && through(arc) < kNever) offer(advanced(element, arc));
      }
    }
    return result;
  }

  // Takes out what the elements share: the best one's costs, and the ids that all begin with.
  Arc paid_out(Subset& subset) {
    const Element best = *std::min_element(subset.begin(), subset.end(), [&](auto& a, auto& b) {
      return total(a) + ahead(a.state) < total(b) + ahead(b.state);
    });
    std::vector<int32_t> common = spelled(best.ids);
    std::vector<std::vector<int32_t>> all;
    for (const Element& element : subset) {
      const auto& ids = all.emplace_back(spelled(element.ids));
      common.erase(std::mismatch(common.begin(), common.end(), ids.begin(), ids.end()).first,
                   common.end());
    }
    for (size_t i = 0; i < subset.size(); ++i) {
      Element& element = subset[i];
      element.graph -= best.graph;
      element.acoustic -= best.acoustic;
      element.ids = kNoIds;
      for (size_t at = common.size(); at < all[i].size(); ++at) {
        element.ids = appended(element.ids, all[i][at]);
      }
    }
    return {kFinal, float(best.graph), float(best.acoustic), std::move(common)};
  }

  // Queues the ways out of a new state, but for the best, which it gives back.
  Step expand(int32_t source, const Subset& subset, double behind) {
    std::map<int32_t, Step> steps;
    for (const Element& element : subset) {
      for (int32_t arc = in_.first_arc[element.state]; arc < in_.first_arc[element.state + 1];
           ++arc) {
        const int32_t label = in_.label[arc];
        if ((label == 0 && in_.target[arc] != kFinal) || !(through(arc) < kNever)) continue;
        const Element next = advanced(element, arc);
        const Step fresh{kNever, behind, source, label, {}};
        Step& step = steps.try_emplace(label, fresh).first->second;
        step.best = std::min(step.best, behind + total(next) + ahead(next.state));
        step.reached.push_back(next);
      }
    }
    const auto best = std::min_element(steps.begin(), steps.end(), [](auto& a, auto& b) {
      return a.second.best < b.second.best;
    });
    for (auto& [label, step] : steps) {
      if (label != best->first && step.best <= cutoff_) pending_.push(std::move(step));
    }
    return std::move(best->second);
  }

  static std::vector<int64_t> key_of(const Subset& subset) {
    std::vector<int64_t> key;
    for (const Element& element : subset) {
      key.insert(key.end(), {element.state, element.ids, std::llround(element.graph / kDelta),
                             std::llround(element.acoustic / kDelta)});
    }
    return key;
  }

  void follow(Step step) {
    for (;; ++arcs_) {
      check_interrupt();
      Subset subset = closure(step.reached);
      Arc& arc = states_[step.source][step.label] = paid_out(subset);
      if (step.label == 0) break;
      const auto [found, is_new] = known_.try_emplace(key_of(subset), states_.size());
      const int32_t target = arc.target = found->second;
      if (!is_new) break;
      const double behind = step.behind + total(arc.graph, arc.acoustic);
      states_.emplace_back();
      step = expand(target, subset, behind);
    }
    ++arcs_;
  }

  const LatticeView in_;
  const double scale_;
  std::vector<double> ahead_;
  std::vector<char> speaks_;
  double cutoff_ = kNever;
  size_t arcs_ = 0;
  std::vector<Link> links_;
  std::unordered_map<uint64_t, int32_t> strings_;
  std::map<std::vector<int64_t>, int32_t> known_;
  std::vector<std::map<int32_t, Arc>> states_;
  std::priority_queue<Step> pending_;
};

}  // namespace wfstadapt
