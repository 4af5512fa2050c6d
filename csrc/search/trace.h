// The words that paths have finished, as links that point back in time.
#pragma once

#include "machines/machine.h"
#include "search/spelling_tree.h"

namespace wfstadapt {

constexpr int32_t kNoLink = -1;

// A link is a state of the word lattice together with the best arc into it.
struct Link {
  enum Kind : uint8_t {
    kWord,
    kUnknown,  // a word that was spelled out: `label` is its node, and `other` its last letter
    kLetter,   // a token outside the tree
    kJoin,     // `other` leads here too, for `extra` more than `before` does
    kMark,     // the start or the end of the sentence
  };

  Kind kind;
  int32_t before, other;
  int32_t label = 0;
  int32_t begin = 0, end = 0;  // frames
  float graph_cost = 0, extra = 0;
  double total = 0;      // of the best path up to here
  uint64_t history = 0;  // a hash of that path's words
};

class Trace {
 public:
  std::vector<Link> links;

  void restart() { links.assign(1, {Link::kMark, kNoLink, kNoLink}); }

  // Takes the hash of the link's own word in `history`.
  int32_t add(Link link) {
    if (link.before != kNoLink) link.history = mix_bits(links[link.before].history + link.history);
    links.push_back(link);
    return links.size() - 1;
  }

  // A link for both ways, unless `best` has the other's words already, and as cheaply.
  int32_t join(int32_t best, int32_t other, float extra) {
    if (has_words(best, links[other].history, extra, kJoinsSearched)) return best;
    Link joined = links[best];
    joined.kind = Link::kJoin, joined.before = best, joined.other = other;
    joined.begin = joined.end = std::max(joined.end, links[other].end);
    joined.graph_cost = 0, joined.extra = extra;
    links.push_back(joined);
    return links.size() - 1;
  }

  // Drops all that leads to none of the `ends`, or only for more than `beam` above the best way
  // there. The ends get their new numbers.
  void keep(const std::vector<int32_t*>& ends, float beam) {
    constexpr float kDropped = std::numeric_limits<float>::infinity();
    std::vector<float> slack(links.size(), kDropped);
    auto reach = [&](int32_t link, float extra) {
      if (link != kNoLink) slack[link] = std::min(slack[link], extra);
    };
    for (const int32_t* end : ends) reach(*end, 0);
    for (int32_t i = links.size() - 1; i >= 0; --i) {
      Link& link = links[i];
      if (slack[i] == kDropped) continue;
      if (link.kind == Link::kJoin && slack[i] + link.extra > beam) link.other = kNoLink;
      reach(link.before, slack[i]);
      reach(link.other, slack[i] + link.extra);
    }
    std::vector<int32_t> number(links.size());
    auto renumber = [&](int32_t& link) { link = link == kNoLink ? link : number[link]; };
    size_t kept = 0;
    for (size_t i = 0; i < links.size(); ++i) {
      if (slack[i] == kDropped) continue;
      Link link = links[i];
      renumber(link.before), renumber(link.other);
      const bool is_idle = link.kind == Link::kJoin && link.other == kNoLink;
      number[i] = is_idle ? link.before : kept;
      if (!is_idle) links[kept++] = link;
    }
    links.resize(kept);
    for (int32_t* end : ends) renumber(*end);
  }

  // The links of the best path to `last`, in order, without the start.
  std::vector<int32_t> path(int32_t last) const {
    std::vector<int32_t> found;
    for (; last > 0; last = links[last].before) found.push_back(last);
    std::reverse(found.begin(), found.end());
    return found;
  }

  // The tokens of a word that was spelled out.
  std::vector<Token> letters(const Link& word, const SpellingTree& tree) const {
    std::vector<Token> tokens;
    int32_t node = word.label;
    for (int32_t i = word.other; i != kNoLink; i = links[i].before) {
      tokens.push_back(links[i].label);
      node = links[i].begin;
    }
    for (; node > 0; node = tree.nodes[node].parent) tokens.push_back(tree.nodes[node].token);
    std::reverse(tokens.begin(), tokens.end());
    return tokens;
  }

 private:
  static constexpr int kJoinsSearched = 64;

  bool has_words(int32_t link, uint64_t history, float extra, int depth) const {
    if (links[link].history == history) return true;
    for (; links[link].kind == Link::kJoin && depth-- > 0; link = links[link].before) {
      const Link& join = links[link];
      if (links[join.other].history == history && join.extra <= extra + 1e-3f) return true;
    }
    return false;
  }
};

}  // namespace wfstadapt
