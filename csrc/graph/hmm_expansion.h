// The determinised H o CLG, with no composed graph in between.
//
// Each arc of CLG is replaced by its HMM, and HMMs that begin alike share their beginning. CLG is
// deterministic and a transition id tells its phone, so alternatives part within a window's width.
#pragma once

#include <tuple>

#include "graph/states.h"
#include "util/tuple_index.h"

namespace wfstadapt {

class HmmExpansion {
 public:
  // `entry` has the state of `hmms` at which each input label of `graph` begins. All HMMs end in
  // state 0, and have no epsilons. Their labels above `transition_ids` are disambiguation ids.
  HmmExpansion(const FstView& hmms, Span<const int32_t> entry, int32_t transition_ids,
               const FstView& graph, bool use_log)
      : hmms_(hmms),
        entry_(entry),
        transition_ids_(transition_ids),
        graph_(graph),
        use_log_(use_log) {
    for (const int32_t state : entry) require(0 < state && state < hmms.states(), "no such HMM");
    for (const Arc& arc : graph.arcs) require(size_t(arc.ilabel) < entry.size(), "no such label");
    queues_.add({});
  }

  FstArrays build() {
    if (graph_.start < 0) return {};
    subset_ = {{kBetweenHmms, graph_.start, kNoWords, 0}};
    result_.start = subset_id();
    result_.arcs.reserve(6 * graph_.arcs.size());
    std::vector<Member> members;
    DepthFirst order;
    for (int32_t state; (state = order.next(subsets_.size())) >= 0;) {
      members.resize(subsets_[state].size() / 4);
      std::memcpy(members.data(), subsets_[state].data(), members.size() * sizeof(Member));
      double final = kNoWeight;
      moves_.clear();
      for (const Member& member : members) final = either(final, list_moves(member), use_log_);
      std::sort(moves_.begin(), moves_.end());
      for (size_t begin = 0, end; begin < moves_.size(); begin = end) {
        for (end = begin + 1; end < moves_.size() && moves_[end].joins(moves_[begin]);) ++end;
        add_arc({&moves_[begin], end - begin});
      }
      result_.close_state(final);
    }
    order.renumber(result_);
    return std::move(result_);
  }

 private:
  static constexpr int32_t kBetweenHmms = 0, kAfterEnd = -1, kNoWords = 0;

  // One alternative, with the words and the cost that the arcs so far have not put out.
  struct Member {
    int32_t hmm_state, state, words;
    float cost;
    auto key() const { return std::tie(hmm_state, state, words); }
  };
  struct Move {
    int32_t label;
    Member to;
    bool alone;
    bool joins(const Move& other) const { return label == other.label && !alone && !other.alone; }
    bool operator<(const Move& other) const {
      return label != other.label ? label < other.label : to.key() < other.to.key();
    }
  };

  int32_t appended(int32_t queue, int32_t word) {
    if (word == 0) return queue;
    words_.assign(queues_[queue].begin(), queues_[queue].end());
    words_.push_back(word);
    return queues_.add(words_);
  }

  int32_t first_word(int32_t queue) const { return queue == kNoWords ? 0 : queues_[queue][0]; }

  int32_t without_first(int32_t queue) {
    words_.assign(queues_[queue].begin() + 1, queues_[queue].end());
    return words_.empty() ? kNoWords : queues_.add(words_);
  }

  int32_t subset_id() {
    tuple_.resize(4 * subset_.size());
    std::memcpy(tuple_.data(), subset_.data(), subset_.size() * sizeof(Member));
    return subsets_.add(tuple_);
  }

  void list_hmm_moves(const Member& from, bool is_loop = false) {
    for (const Arc& arc : hmms_.arcs_of(from.hmm_state)) {
      // On L's loop for #0, alternatives would stay together for ever, and their words pile up.
      const bool alone = is_loop && arc.ilabel > transition_ids_;
      moves_.push_back(
          {arc.ilabel, {arc.target, from.state, from.words, from.cost + arc.weight}, alone});
    }
  }

  // Returns the cost of ending here.
  float list_moves(const Member& from) {
    if (from.hmm_state != kBetweenHmms) {
      list_hmm_moves(from);
      return kNoWeight;
    }
    float final = from.cost;
    if (from.state != kAfterEnd) {
      final += graph_.final[from.state];
      for (const Arc& arc : graph_.arcs_of(from.state)) {
        const int32_t words = appended(from.words, arc.olabel);
        const bool is_loop = arc.target == from.state;
        list_hmm_moves({entry_[arc.ilabel], arc.target, words, from.cost + arc.weight}, is_loop);
      }
    }
    if (from.words == kNoWords || final == kNoWeight) return final;
    moves_.push_back({0, {kBetweenHmms, kAfterEnd, from.words, final}, true});
    return kNoWeight;
  }

  void add_arc(Span<const Move> moves) {
    double cost = kNoWeight;
    int32_t word = first_word(moves[0].to.words);
    subset_.clear();
    for (const auto& [label, to, alone] : moves) {
      cost = either(cost, to.cost, use_log_);
      if (first_word(to.words) != word) word = 0;
      if (!subset_.empty() && subset_.back().key() == to.key()) {
        subset_.back().cost = either(subset_.back().cost, to.cost, use_log_);
      } else {
        subset_.push_back(to);
      }
    }
    for (Member& member : subset_) {
      member.cost = rounded(member.cost - cost);
      if (word != 0) member.words = without_first(member.words);
    }
    result_.arcs.push_back({moves[0].label, word, float(cost), subset_id()});
  }

  const FstView hmms_;
  const Span<const int32_t> entry_;
  const int32_t transition_ids_;
  const FstView graph_;
  const bool use_log_;
  TupleIndex subsets_, queues_;
  std::vector<Member> subset_;
  std::vector<Move> moves_;
  std::vector<int32_t> tuple_, words_;
  FstArrays result_;
};

}  // namespace wfstadapt
