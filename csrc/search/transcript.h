// A trace read out: the best path's words, and the word lattice.
#pragma once

#include <map>

#include "lattice/lattice.h"
#include "search/trace.h"

namespace wfstadapt {

// A word is an id of the model's vocabulary, or else ~n for `spelled[n]`.
class Transcript {
 public:
  std::vector<Word> words;
  std::vector<int32_t> frames;  // where each word begins and ends
  std::vector<std::vector<Token>> spelled;

  LatticeArrays lattice;  // a label is a word plus one, or a negative word, or 0 for none
  std::vector<int32_t> arc_begin, best_arcs;

  Transcript(const Trace& trace, const SpellingTree& tree, int32_t last)
      : trace_(trace), tree_(tree), last_(last) {
    for (const int32_t i : trace.path(last)) {
      const Link& link = trace.links[i];
      if (!is_word(link)) continue;
      words.push_back(word_of(link));
      frames.insert(frames.end(), {link.begin, link.end});
    }
  }

  // Each word's arc holds just its own frames, and epsilons hold the pauses. The trace must have
  // only links that lead to the last. `ids` has one for each frame.
  void make_lattice(Span<const int32_t> ids) {
    const std::vector<Link>& links = trace_.links;
    std::vector<Arc> arcs;
    std::vector<int32_t> state(links.size());
    std::vector<bool> is_best(links.size());
    for (const int32_t i : trace_.path(last_)) is_best[i] = true;
    int32_t states = 1;
    for (size_t i = 1; i < links.size(); ++i) {
      const Link& link = links[i];
      if (link.kind == Link::kLetter) continue;
      const Link& before = links[link.before];
      Arc arc{state[link.before], 0, 0, before.end, link.end, link.graph_cost, 0, is_best[i]};
      arc.acoustic_cost = link.total - before.total - link.graph_cost;
      if (is_word(link)) {
        const Word word = word_of(link);
        arc.label = word + (word >= 0);
        if (link.begin > before.end) {
          arcs.push_back({arc.source, states, 0, before.end, link.begin, 0, 0, is_best[i]});
          arc.source = states++, arc.begin = link.begin;
        }
      }
      arc.target = state[i] = states++;
      arcs.push_back(arc);
      if (link.kind == Link::kJoin) {
        const Link& other = links[link.other];
        const float cost = link.total + link.extra - other.total;
        arcs.push_back({state[link.other], state[i], 0, other.end, link.end, 0, cost, false});
      }
    }
    arcs.push_back({state[last_], kFinal, 0, links[last_].end, links[last_].end, 0, 0, true});
    std::stable_sort(arcs.begin(), arcs.end(),
                     [](auto& a, auto& b) { return a.source < b.source; });
    for (size_t i = 0; i < arcs.size(); ++i) {
      const Arc& arc = arcs[i];
      require(arc.begin <= arc.end && size_t(arc.end) <= ids.size(), "an arc's frames are wrong");
      lattice.add_arc(arc.label, arc.target, arc.graph_cost, arc.acoustic_cost,
                      {ids.data() + arc.begin, size_t(arc.end - arc.begin)});
      arc_begin.push_back(arc.begin);
      if (arc.is_best) best_arcs.push_back(i);
      if (i + 1 == arcs.size() || arcs[i + 1].source != arc.source) lattice.end_state();
    }
  }

 private:
  struct Arc {
    int32_t source, target, label, begin, end;
    float graph_cost, acoustic_cost;
    bool is_best;
  };

  static bool is_word(const Link& link) {
    return link.kind == Link::kWord || link.kind == Link::kUnknown;
  }

  Word word_of(const Link& link) {
    if (link.kind == Link::kWord) return link.label;
    const auto [found, is_new] = numbers_.try_emplace(trace_.letters(link, tree_), spelled.size());
    if (is_new) spelled.push_back(found->first);
    return ~found->second;
  }

  const Trace& trace_;
  const SpellingTree& tree_;
  const int32_t last_;
  std::map<std::vector<Token>, int32_t> numbers_;
};

}  // namespace wfstadapt
