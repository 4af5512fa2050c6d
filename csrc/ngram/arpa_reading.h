// The n-gram lines of an ARPA file, as far as the nodes that they extend.
#pragma once

#include "util/numbers.h"
#include "util/tokenize.h"
#include "ngram/trie.h"

namespace wfstadapt {

// In place of a parent: why a line does not go into the trie.
constexpr Node kStray = kNoNode;  // the trie lacks its prefix or one of its words
constexpr Node kBlank = -2;
constexpr Node kMisplacedMark = -3;  // <s> after its start, or </s> before its end

struct ArpaLines {
  // One entry for each line, so that a place in the arrays tells the line number.
  std::vector<Node> parent;
  std::vector<Word> word;
  std::vector<float> log10, backoff;
  // All the words of the stray lines, and a line of text for each kMissing among them.
  std::vector<Word> stray_words;
  std::string unknown_words;
};

// Reads lines of n words; `shorter` has the n-grams before them. Unigrams need none, and with an
// empty `index` each one comes back as a stray. Errors count lines from the text's start.
class ArpaLineParser {
 public:
  ArpaLineParser(const WordIndex& index, const TrieView* shorter)
      : index_(index),
        shorter_(shorter),
        n_(shorter ? shorter->order() + 1 : 1),
        keys_(kBatch * n_),
        words_(kBatch * n_) {}

  ArpaLines parse(std::string_view text) && {
    require(text.empty() || text.back() == '\n', "the text must be whole lines");
    at_ = text.data();
    end_ = at_ + text.size();
    const size_t likely = text.size() / (12 + 4 * n_);
    for (auto* values : {&lines_.parent, &lines_.word}) values->reserve(likely);
    for (auto* values : {&lines_.log10, &lines_.backoff}) values->reserve(likely);
    while (at_ < end_) {
      const size_t first = lines_.parent.size();
      size_t count = 0;
      for (; count < kBatch && at_ < end_; ++count) scan_line(&keys_[count * n_]);
      place(first, count);
    }
    return std::move(lines_);
  }

 private:
  static constexpr size_t kBatch = 256;

  static bool ends_field(char c) {
    constexpr uint64_t kEnds = 1ull << ' ' | 1 << '\t' | 1 << '\n';
    return (uint8_t(c) <= ' ') & kEnds >> (c & 63);
  }

  // Empty at the end of the line.
  std::string_view next_field(const char*& at) const {
    while (*at == ' ' || *at == '\t') ++at;
    const char* begin = at;
    at = toward_space(at, end_);
    while (!ends_field(*at)) ++at;
    const std::string_view field(begin, at - begin);
    at += *at != '\n';
    return field;
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw BadInput(cause,
                   "A line here has a log10 probability, " + std::to_string(n_) +
                       (n_ == 1 ? " word" : " words") + " and perhaps a back-off weight.",
                   lines_.parent.size() + 1);
  }

  float number(std::string_view field, const char* role) const {
    float value;
    if (!scan_float(field, value) || !(value < std::numeric_limits<float>::infinity())) {
      // As Microsoft's C library prints it, with zeros for any more decimals.
      if (field.substr(0, 7) == "-1.#INF") return -std::numeric_limits<float>::infinity();
      refuse("'" + std::string(field.substr(0, 60)) + "' cannot be a " + role);
    }
    return value;
  }

  void scan_line(WordIndex::Key* keys) {
    const char* at = at_;
    const std::string_view first = next_field(at);
    float log10 = 0, backoff = 0;
    if (!first.empty()) log10 = number(first, "log10 probability");
    for (int i = 0; i < n_; ++i) keys[i] = index_.key(next_field(at), end_);
    if (!first.empty() && keys[n_ - 1].text.empty()) refuse("the line has too few fields");
    if (*at != '\n') {
      const std::string_view last = next_field(at);
      if (*at != '\n' && !next_field(at).empty()) refuse("the line has too many fields");
      if (!last.empty()) backoff = number(last, "back-off weight");
    }
    at_ = at + 1;
    lines_.parent.push_back(first.empty() ? kBlank : kStray);
    lines_.log10.push_back(log10);
    lines_.backoff.push_back(backoff);
  }

  void place(size_t first, size_t count) {
    for (size_t i = 0; i < count * n_; ++i) words_[i] = index_.find(keys_[i]);
    Node nodes[kBatch];
    for (size_t i = 0; i < count; ++i) {
      nodes[i] = shorter_ ? shorter_->find(kRoot, words_[i * n_]) : kStray;
    }
    for (int column = 1; column < n_ - 1; ++column) {
      shorter_->descend({nodes, count}, &words_[column], n_);
    }
    for (size_t i = 0; i < count; ++i) {
      const Word* words = &words_[i * n_];
      lines_.word.push_back(words[n_ - 1]);
      Node& parent = lines_.parent[first + i];
      if (parent == kBlank) continue;
      bool misplaced = false;
      for (int j = 1; j < n_; ++j) misplaced |= (words[j] == kBos) | (words[j - 1] == kEos);
      parent = misplaced ? kMisplacedMark : words[n_ - 1] == kMissing ? kStray : nodes[i];
      if (parent != kStray) continue;
      lines_.stray_words.insert(lines_.stray_words.end(), words, words + n_);
      for (int j = 0; j < n_; ++j) {
        if (words[j] == kMissing) lines_.unknown_words.append(keys_[i * n_ + j].text) += '\n';
      }
    }
  }

  const WordIndex& index_;
  const TrieView* shorter_;
  const int n_;
  const char *at_ = nullptr, *end_ = nullptr;
  std::vector<WordIndex::Key> keys_;
  std::vector<Word> words_;
  ArpaLines lines_;
};

}  // namespace wfstadapt
