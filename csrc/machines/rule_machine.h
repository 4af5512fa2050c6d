// A probabilistic automaton, determinised as it is walked, with the probabilities of all paths
// summed. A state of the walk is a distribution over the automaton's states.
#pragma once

#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

#include "machines/machine.h"
#include "util/tuple_index.h"

namespace wfstadapt {

// The arrays that lm/rules/automaton.py describes.
struct RuleArrays {
  Span<const int32_t> source;
  Span<const Word> word;
  Span<const double> probability;
  Span<const int32_t> target;
  Span<const double> visits;
};

// The automaton, renumbered so that epsilons lead to higher states, and indexed both ways.
struct RuleIndex {
  static constexpr Word kEpsilon = -1;

  struct Link {
    int32_t source;
    Word word;
    int32_t target;
    double probability;
  };

  struct Member {
    int32_t state;
    double weight;
  };

  RuleIndex(const RuleArrays& arrays, Word words) {
    const size_t states = arrays.visits.size(), size = arrays.source.size();
    require(states > 0 && words > kEos && arrays.word.size() == size &&
                arrays.target.size() == size && arrays.probability.size() == size,
            "the automaton's arrays disagree in size");
    for (size_t i = 0; i < size; ++i) {
      const Link link{arrays.source[i], arrays.word[i], arrays.target[i], arrays.probability[i]};
      require(size_t(link.source) < states && size_t(link.target) < states &&
                  link.word >= kEpsilon && link.word < words && link.probability > 0 &&
                  link.probability <= 1,
              "an arc of the automaton is out of range");
      by_source.push_back(link);
    }
    sort_by_source(states);
    const std::vector<int32_t> rank = epsilon_ranks(states);
    for (Link& link : by_source) link.source = rank[link.source], link.target = rank[link.target];
    sort_by_source(states);
    start = rank[0];

    first_of_word.assign(words + 1, 0);
    for (const Link& link : by_source) {
      if (link.word != kEpsilon) by_word.push_back(link), ++first_of_word[link.word + 1];
    }
    std::partial_sum(first_of_word.begin(), first_of_word.end(), first_of_word.begin());
    std::stable_sort(by_word.begin(), by_word.end(),
                     [](const Link& a, const Link& b) { return a.word < b.word; });

    anywhere.resize(states);
    for (size_t s = 0; s < states; ++s) anywhere[rank[s]] = {rank[s], arrays.visits[s]};
    double tokens = 0;
    for (const Link& link : by_word) tokens += anywhere[link.source].weight * link.probability;
    require(tokens > 0 && std::isfinite(tokens), "the automaton's visits are out of range");
    for (Member& member : anywhere) member.weight /= tokens;
  }

  // Epsilons come first.
  Span<const Link> leaving(int32_t state) const {
    return {by_source.data() + first_of_state[state],
            first_of_state[state + 1] - first_of_state[state]};
  }

  // Sorted by source.
  Span<const Link> reading(Word word) const {
    if (size_t(word) >= first_of_word.size() - 1) return {};
    return {by_word.data() + first_of_word[word], first_of_word[word + 1] - first_of_word[word]};
  }

  int32_t start;
  std::vector<Member> anywhere;  // Where a token of a random sentence is read.

 private:
  void sort_by_source(size_t states) {
    std::stable_sort(by_source.begin(), by_source.end(), [](const Link& a, const Link& b) {
      return std::tie(a.source, a.word) < std::tie(b.source, b.word);
    });
    first_of_state.assign(states + 1, 0);
    for (const Link& link : by_source) ++first_of_state[link.source + 1];
    std::partial_sum(first_of_state.begin(), first_of_state.end(), first_of_state.begin());
  }

  std::vector<int32_t> epsilon_ranks(size_t states) const {
    std::vector<int32_t> waiting(states), order, rank(states);
    for (const Link& link : by_source) waiting[link.target] += link.word == kEpsilon;
    for (size_t state = 0; state < states; ++state) {
      if (!waiting[state]) order.push_back(state);
    }
    for (size_t i = 0; i < order.size(); ++i) {
      rank[order[i]] = i;
      for (const Link& link : leaving(order[i])) {
        if (link.word == kEpsilon && !--waiting[link.target]) order.push_back(link.target);
      }
    }
    require(order.size() == states, "the automaton has a cycle with no word");
    return rank;
  }

  std::vector<Link> by_source, by_word;
  std::vector<size_t> first_of_state, first_of_word;
};

// After an impossible word it goes on as if it had joined a random sentence of the grammar midway,
// just before that word if the grammar has it. So a mixture finds its way back in.
class RuleWalker : public Walker {
 public:
  using Link = RuleIndex::Link;
  using Member = RuleIndex::Member;
  static constexpr State kAnywhere = 0, kStart = 1;

  explicit RuleWalker(const RuleIndex& index) : index_(index) {
    sets_.add({});
    key_ = {index.start, 0};
    sets_.add(key_);
  }

  State start() override { return kStart; }

  Step step(State state, Word word) override {
    if (index_.reading(word).empty()) return {kImpossible, kAnywhere};
    const int32_t question[] = {state, word};
    const size_t known = asked_.add({question, 2});
    if (known < answers_.size()) return answers_[known];
    answers_.push_back({kImpossible, kAnywhere});
    Step answer = follow(state, word);
    if (answer.cost == kImpossible) answer.next = step(kAnywhere, word).next;
    return answers_[known] = answer;
  }

  void forecast(State state, double cost, Forecast& forecast) override {
    forecast.add(state, cost, [&](Forecast::List& list) {
      expand(state, [&](Word word, Step step) { list.push_back({word, float(step.cost)}); });
    });
  }

  State states() const { return sets_.size(); }

  // The work of `expand`, and a bound on the number of its steps.
  size_t fan_out(State state) {
    size_t size = 0;
    for (const Member& member : members(state)) size += index_.leaving(member.state).size();
    return size;
  }

  // Calls take(word, step) for each possible word, in order.
  template <class Take>
  void expand(State state, Take take) {
    taken_.clear();
    for (const Member& member : members(state)) {
      for (const Link& link : index_.leaving(member.state)) {
        if (link.word != RuleIndex::kEpsilon) add(member, link);
      }
    }
    sort_taken();
    for (size_t begin = 0, end = 0; begin < taken_.size(); begin = end) {
      while (end < taken_.size() && taken_[end].word == taken_[begin].word) ++end;
      take(taken_[begin].word, arrive({taken_.data() + begin, end - begin}));
    }
  }

 private:
  // Distributions whose logarithms differ by less than this are one state.
  static constexpr double kResolution = 1.0 / (1 << 18);
  // A path that has fallen so far behind falls no further, lest it be lost to underflow.
  static constexpr double kWidestGap = 200;
  static constexpr size_t kMostKeptMembers = 1 << 22;

  // With all that epsilons lead to, sorted by state. Valid until the next call.
  const std::vector<Member>& members(State state) {
    if (state == kAnywhere) return index_.anywhere;
    if (size_t(state) < closures_.size() && !closures_[state].empty()) return closures_[state];
    if (kept_members_ > kMostKeptMembers) closures_.clear(), kept_members_ = 0;
    closures_.resize(sets_.size());
    const auto set = sets_[state];
    std::map<int32_t, double> weights;
    double total = 0;
    for (size_t i = 0; i < set.size(); i += 2) {
      total += weights[set[i]] = std::exp(-set[i + 1] * kResolution);
    }
    // What is inserted lies ahead, so each state is complete when its turn comes.
    for (const auto& [from, weight] : weights) {
      closures_[state].push_back({from, weight / total});
      for (const Link& link : index_.leaving(from)) {
        if (link.word != RuleIndex::kEpsilon) break;
        weights[link.target] += weight * link.probability;
      }
    }
    kept_members_ += weights.size();
    return closures_[state];
  }

  // Either list may be long, so go through the shorter and search the other.
  Step follow(State state, Word word) {
    const std::vector<Member>& from = members(state);
    const Span<const Link> links = index_.reading(word);
    taken_.clear();
    if (links.size() < from.size()) {
      for (const Link& link : links) {
        const auto member = std::partition_point(
            from.begin(), from.end(), [&](const Member& m) { return m.state < link.source; });
        if (member != from.end() && member->state == link.source) add(*member, link);
      }
    } else {
      for (const Member& member : from) {
        const Link* link = std::partition_point(
            links.begin(), links.end(), [&](const Link& l) { return l.source < member.state; });
        for (; link != links.end() && link->source == member.state; ++link) add(member, *link);
      }
    }
    if (taken_.empty()) return {kImpossible, kAnywhere};
    sort_taken();
    return arrive(taken_);
  }

  void add(const Member& member, Link link) {
    link.probability *= member.weight;
    if (link.probability > 0) taken_.push_back(link);
  }

  void sort_taken() {
    std::sort(taken_.begin(), taken_.end(), [](const Link& a, const Link& b) {
      return std::tie(a.word, a.target) < std::tie(b.word, b.target);
    });
  }

  // From arcs of one word, sorted by target, each with the probability of taking it.
  Step arrive(Span<Link> links) {
    double total = 0, most = 0;
    size_t size = 0;
    for (const Link link : links) {
      total += link.probability;
      if (size && links[size - 1].target == link.target) {
        links[size - 1].probability += link.probability;
      } else {
        links[size++] = link;
      }
      most = std::max(most, links[size - 1].probability);
    }
    key_.clear();
    for (size_t i = 0; i < size; ++i) {
      key_.push_back(links[i].target);
      const double gap = std::min(kWidestGap, std::log(most / links[i].probability));
      key_.push_back(std::lround(gap / kResolution));
    }
    return {std::max(0.0, -std::log(total)), sets_.add(key_)};
  }

  const RuleIndex& index_;
  TupleIndex sets_, asked_;
  std::vector<Step> answers_;
  std::vector<std::vector<Member>> closures_;
  size_t kept_members_ = 0;
  std::vector<Link> taken_;
  std::vector<int32_t> key_;
};

class RuleMachine : public Machine {
 public:
  RuleMachine(const RuleArrays& arrays, Word words) : index(arrays, words) {}

  std::unique_ptr<Walker> walker() const override { return std::make_unique<RuleWalker>(index); }

  const RuleIndex index;
};

}  // namespace wfstadapt
