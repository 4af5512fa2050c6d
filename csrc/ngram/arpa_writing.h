// The nodes of a trie as the lines of an ARPA file.
#pragma once

#include "util/numbers.h"
#include "ngram/trie.h"

namespace wfstadapt {

// Spellings that can be copied in steps of a fixed size, which needs no branch for most words.
class Spellings {
 public:
  static constexpr size_t kStep = 16;

  // `lines` holds the words in id order, each ended by a newline.
  explicit Spellings(std::string_view lines) : text_(lines), starts_{0} {
    for (size_t at = 0; (at = lines.find('\n', at)) != lines.npos;) {
      text_[at++] = ' ';
      longest_ = std::max(longest_, at - starts_.back());
      starts_.push_back(at);
    }
    text_.append(kStep, ' ');
  }

  size_t longest() const { return longest_; }

  // With a space after it.
  std::string_view operator[](Word word) const {
    if (size_t(word) >= starts_.size() - 1) damaged_model();
    return {text_.data() + starts_[word], starts_[word + 1] - starts_[word]};
  }

  // Reads and writes up to kStep bytes too many.
  static char* copy(std::string_view text, char* out) {
    size_t done = 0;
    do {
      std::memcpy(out + done, text.data() + done, kStep);
    } while ((done += kStep) < text.size());
    return out + text.size();
  }

 private:
  std::string text_;
  std::vector<size_t> starts_;
  size_t longest_ = 0;
};

// Lines for the nodes [begin, end), which have n words each.
inline std::vector<uint8_t> arpa_lines(const NgramView& model, const Spellings& spellings, int n,
                                       Node begin, Node end) {
  const TrieView& trie = model.trie;
  require(n >= 1 && n <= trie.order() && trie.bounds[n] <= begin && begin <= end &&
              end <= trie.bounds[n + 1],
          "the nodes must be of that length");
  // Looked up ahead of the printing, so that the waits for memory overlap.
  std::vector<std::string_view> last_words(end - begin);
  for (Node node = begin; node < end; ++node) {
    last_words[node - begin] = spellings[trie.word[node]];
    __builtin_prefetch(last_words[node - begin].data());
  }
  // path[i] is the node of the line's first i words, and prefix_end[i] is where they end.
  Node path[kMaxOrder + 1];
  size_t prefix_end[kMaxOrder + 1] = {};
  path[n] = begin;
  for (int i = n - 1; i > 0; --i) {
    const Node* first = trie.first_child.data();
    path[i] = std::upper_bound(first + trie.bounds[i], first + trie.bounds[i + 1], path[i + 1]) -
              first - 1;
    if (path[i] < trie.bounds[i]) damaged_model();
  }
  std::vector<char> prefix(n * spellings.longest() + Spellings::kStep);
  const size_t longest_line = prefix.size() + 2 * kNumberBytes + 3;
  std::vector<uint8_t> text(size_t(end - begin) * (24 + 6 * n) + longest_line);
  size_t used = 0;
  for (Node node = begin; node < end; ++node) {
    path[n] = node;
    int changed = n;
    for (; changed > 1; --changed) {
      Node& parent = path[changed - 1];
      if (node > begin && trie.first_child[parent + 1] > path[changed]) break;
      while (trie.first_child[parent + 1] <= path[changed]) {
        if (++parent >= trie.bounds[changed]) damaged_model();
      }
    }
    for (int i = changed; i < n; ++i) {
      const std::string_view word = spellings[trie.word[path[i]]];
      prefix_end[i] = Spellings::copy(word, &prefix[prefix_end[i - 1]]) - prefix.data();
    }
    if (used + longest_line > text.size()) text.resize(text.size() * 3 / 2 + longest_line);
    char* const line = reinterpret_cast<char*>(&text[used]);
    const float log10 = model.log10[node], backoff = n < trie.order() ? model.backoff[node] : 0;
    if (std::isnan(log10) || !(backoff < std::numeric_limits<float>::infinity())) damaged_model();
    // KenLM refuses a positive log probability and an infinite back-off weight.
    char* out = print_float(line, log10 < 0 ? log10 : 0);
    *out++ = '\t';
    out = Spellings::copy({prefix.data(), prefix_end[n - 1]}, out);
    out = Spellings::copy(last_words[node - begin], out) - 1;
    if (n < trie.order() && (backoff != 0 || trie.first_child[node] < trie.first_child[node + 1])) {
      *out++ = '\t';
      out = print_float(out, std::isinf(backoff) ? -99 : backoff + 0.0f);
    }
    *out++ = '\n';
    used += out - line;
  }
  text.resize(used);
  return text;
}

}  // namespace wfstadapt
