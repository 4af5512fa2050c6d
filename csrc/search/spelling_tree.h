// The words' spellings as a prefix tree, which takes the place of L.
#pragma once

#include <numeric>

#include "util/common.h"

namespace wfstadapt {

// A column of the CTC model's output.
using Token = int32_t;
constexpr Token kNoToken = -1;

// Where a token may stand in a word that is spelled out. graph/ctc/pieces.py has the same numbers.
enum Role : uint8_t { kBegins = 1, kFollows = 2, kEnds = 4, kGoesOn = 8 };

struct Alphabet {
  std::vector<uint8_t> roles;  // for each token
  Token blank;
  Token separator;  // must stand between words
  Token pause;      // may stand between words: the separator, or else silence
};

// Spelling s is `tokens[first_token[s] : first_token[s + 1]]`.
struct Spellings {
  Span<const int32_t> first_token;
  Span<const Token> tokens;
  Span<const Word> word;
  Span<const float> cost;
};

// Spellings are ranked in the order of a dictionary, so those below a node are a run of ranks.
class SpellingTree {
 public:
  struct Node {
    uint64_t child_bits;  // bit `token % 64` for each child
    int32_t first_child, children;
    int32_t begin, ending, end;  // the ranks below it; those up to `ending` end here
    Token token;
    int32_t parent;
    int32_t letters;  // its depth, or -1 if no word that is spelled out can begin so
  };

  Alphabet alphabet;
  std::vector<Node> nodes;     // the root is 0
  std::vector<int32_t> order;  // the spelling of each rank
  std::vector<Word> word;      // by rank
  std::vector<float> cost;     // by rank

  SpellingTree(Alphabet letters, const Spellings& spellings) : alphabet(std::move(letters)) {
    check(spellings);
    sort(spellings);
    for (const int32_t spelling : order) {
      word.push_back(spellings.word[spelling]);
      cost.push_back(spellings.cost[spelling]);
    }
    nodes.reserve(spellings.tokens.size() + 1);
    nodes.push_back({0, 0, 0, 0, 0, int32_t(order.size()), alphabet.pause, -1, 0});
    for (size_t node = 0, depth = 0; node < nodes.size(); ++depth) {
      for (const size_t level_end = nodes.size(); node < level_end; ++node) {
        branch(node, depth, spellings);
      }
    }
  }

  // 0 if there is none.
  int32_t child(const Node& node, Token token) const {
    if (!(node.child_bits >> (token & 63) & 1)) return 0;
    int32_t at = node.first_child;
    for (int32_t left = node.children; left > 1; left -= left / 2) {
      at += nodes[at + left / 2].token <= token ? left / 2 : 0;
    }
    return nodes[at].token == token ? at : 0;
  }

  // Whether a word that is spelled out may have `token` after `before`, or else first.
  bool may_spell(Token before, Token token) const {
    const auto& roles = alphabet.roles;
    return before == kNoToken ? roles[token] & kBegins
                              : (roles[before] & kGoesOn) && (roles[token] & kFollows);
  }

 private:
  void check(const Spellings& spellings) const {
    const Token size = alphabet.roles.size();
    const auto first = spellings.first_token;
    auto is_token = [&](Token token) { return token >= 0 && token < size; };
    require(is_token(alphabet.blank) && (alphabet.pause == kNoToken || is_token(alphabet.pause)) &&
                (alphabet.separator == kNoToken || alphabet.separator == alphabet.pause) &&
                std::all_of(spellings.tokens.begin(), spellings.tokens.end(), is_token),
            "a token is not in the alphabet");
    require(
        first.size() == spellings.word.size() + 1 &&
            spellings.cost.size() == spellings.word.size() && first[0] == 0 &&
            size_t(first[first.size() - 1]) == spellings.tokens.size() &&
            std::adjacent_find(first.begin(), first.end(), std::greater_equal<>()) == first.end() &&
            std::all_of(spellings.word.begin(), spellings.word.end(),
                        [](Word id) { return id >= 0; }),
        "each spelling needs some tokens, a word and a cost");
  }

  // A changed vocabulary comes as the old ranks and a few more, and then takes one merge.
  void sort(const Spellings& spellings) {
    auto before = [&](int32_t a, int32_t b) {
      const Token* tokens = spellings.tokens.data();
      const auto first = spellings.first_token;
      return std::lexicographical_compare(tokens + first[a], tokens + first[a + 1],
                                          tokens + first[b], tokens + first[b + 1]);
    };
    order.resize(spellings.word.size());
    std::iota(order.begin(), order.end(), 0);
    const auto rest = std::is_sorted_until(order.begin(), order.end(), before);
    std::stable_sort(rest, order.end(), before);
    std::inplace_merge(order.begin(), rest, order.end(), before);
  }

  void branch(int32_t parent, int32_t depth, const Spellings& spellings) {
    auto token_of = [&](int32_t rank) {
      const int32_t at = spellings.first_token[order[rank]] + depth;
      return at < spellings.first_token[order[rank] + 1] ? spellings.tokens[at] : kNoToken;
    };
    Node node = nodes[parent];
    while (node.ending < node.end && token_of(node.ending) == kNoToken) ++node.ending;
    node.first_child = nodes.size();
    for (int32_t rank = node.ending; rank < node.end; ++node.children) {
      const int32_t begin = rank;
      const Token token = token_of(rank);
      while (++rank < node.end && token_of(rank) == token) continue;
      const bool spells = node.letters >= 0 && may_spell(parent ? node.token : kNoToken, token);
      nodes.push_back({0, 0, 0, begin, begin, rank, token, parent, spells ? depth + 1 : -1});
      node.child_bits |= uint64_t(1) << (token & 63);
    }
    nodes[parent] = node;
  }
};

}  // namespace wfstadapt
