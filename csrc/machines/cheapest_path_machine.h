// Any G, determinised as it is walked. A state is the set of G's states that the words so far can
// reach, each with what it costs beyond the cheapest. Most sets hold one, and take its number.
#pragma once

#include <unordered_map>
#include <utility>

#include "util/tuple_index.h"
#include "fst/word_graph.h"

namespace wfstadapt {

// The cheapest way to each of some states, and to all that epsilons lead to from them.
class Frontier {
 public:
  struct Member {
    int32_t state;
    bool by_epsilon;  // The cheapest way here is through another member.
    bool pending;
    double cost;
  };

  std::vector<Member> members;

  void clear() {
    members.clear();
    if (!places_.empty()) places_ = {};
  }

  void reach(int32_t state, double cost, bool by_epsilon = false) {
    const size_t place = place_of(state);
    if (place == members.size()) {
      members.push_back({state, by_epsilon, true, cost});
    } else if (cost < members[place].cost) {
      members[place] = {state, by_epsilon, true, cost};
      resume_ = std::min(resume_, place);
    }
  }

  // Costs may be negative, so a member that got cheaper is visited again in a further pass.
  void follow_epsilons(const WordGraph& graph) {
    for (size_t place = 0; place < members.size(); place = resume_) {
      for (resume_ = SIZE_MAX; place < members.size(); ++place) {
        if (!std::exchange(members[place].pending, false)) continue;
        const Member from = members[place];
        for (const auto& link : graph.epsilons(from.state)) {
          reach(link.target, from.cost + link.cost, true);
        }
      }
    }
  }

 private:
  // A back-off model has a few members; a union of many has thousands.
  size_t place_of(int32_t state) {
    if (members.size() <= 16) {
      size_t place = 0;
      while (place < members.size() && members[place].state != state) ++place;
      return place;
    }
    for (size_t i = places_.size(); i < members.size(); ++i) places_.emplace(members[i].state, i);
    const auto found = places_.find(state);
    return found == places_.end() ? members.size() : found->second;
  }

  std::unordered_map<int32_t, size_t> places_;
  size_t resume_ = 0;
};

class CheapestPathMachine : public Machine {
 public:
  explicit CheapestPathMachine(WordGraph graph) : graph_(std::move(graph)) {
    if (const int32_t state = graph_.negative_cycle(); state >= 0) {
      throw BadInput("the graph has a cycle of negative cost with no word on it, at state " +
                         std::to_string(state) + ", so no path is the cheapest",
                     "Compile it again from its model.");
    }
    Frontier opening;
    opening.reach(no_history_ = graph_.start(), 0);
    opening.follow_epsilons(graph_);
    for (const auto& member : opening.members) {
      const State state = member.state;
      if (graph_.word_arcs(state) >= graph_.word_arcs(no_history_)) no_history_ = state;
    }
  }

  std::unique_ptr<Walker> walker() const override {
    return std::make_unique<Walk>(graph_, no_history_);
  }

 private:
  class Walk : public Walker {
   public:
    Walk(const WordGraph& graph, State no_history) : graph_(graph), no_history_(no_history) {}

    State start() override { return graph_.start(); }

    Step step(State state, Word word) override {
      if (state != expanded_) expand(state);
      if (word == kEos) return {cheapest_end(), no_history_};
      to_.clear();
      for (const auto& member : from_.members) {
        for (const auto& link : graph_.links(member.state, word)) {
          to_.reach(link.target, member.cost + link.cost);
        }
      }
      if (to_.members.empty()) return {kImpossible, no_history_};
      if (to_.members.size() == 1) return {to_.members[0].cost, to_.members[0].state};
      return name_set();
    }

   private:
    // Sets that differ by less than this are one state.
    static constexpr double kResolution = 1.0 / 4096;

    static int32_t rounded(double residual) { return std::min(residual / kResolution + 0.5, 2e9); }

    // Callers take all the arcs of a state in a row, so the last expansion is kept.
    void expand(State state) {
      from_.clear();
      if (state < graph_.states()) {
        from_.reach(state, 0);
      } else {
        const auto set = sets_[state - graph_.states()];
        for (size_t i = 0; i < set.size(); i += 2) from_.reach(set[i], set[i + 1] * kResolution);
      }
      from_.follow_epsilons(graph_);
      expanded_ = state;
    }

    double cheapest_end() const {
      double best = kImpossible;
      for (const auto& member : from_.members) {
        best = std::min(best, member.cost + graph_.final_cost(member.state));
      }
      return best;
    }

    // A member that another reaches more cheaply by epsilons adds nothing. In a back-off model
    // that is the usual fate of all but the longest history.
    Step name_set() {
      auto& members = to_.members;
      auto by_cost = [](auto& a, auto& b) { return a.cost < b.cost; };
      const double cheapest = std::min_element(members.begin(), members.end(), by_cost)->cost;
      for (auto& member : members) member.cost = rounded(member.cost - cheapest) * kResolution;
      to_.follow_epsilons(graph_);
      auto is_dominated = [](auto& member) { return member.by_epsilon; };
      members.erase(std::remove_if(members.begin(), members.end(), is_dominated), members.end());
      const double least = std::min_element(members.begin(), members.end(), by_cost)->cost;
      if (members.size() == 1) return {cheapest + least, members[0].state};
      std::sort(members.begin(), members.end(), [](auto& a, auto& b) { return a.state < b.state; });
      key_.clear();
      for (const auto& member : members) {
        key_.push_back(member.state);
        key_.push_back(rounded(member.cost - least));
      }
      return {cheapest + least, graph_.states() + sets_.add(key_)};
    }

    const WordGraph& graph_;
    const State no_history_;
    State expanded_ = -1;
    Frontier from_, to_;
    std::vector<int32_t> key_;
    TupleIndex sets_;
  };

  WordGraph graph_;
  // Where to go on after an impossible word: in a back-off model, the unigram state.
  State no_history_;
};

}  // namespace wfstadapt
