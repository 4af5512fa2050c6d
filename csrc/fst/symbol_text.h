// A symbol table as text: a symbol and its label on each line.
#pragma once

#include "util/numbers.h"
#include "util/word_index.h"

namespace wfstadapt {

class SymbolParser {
 public:
  explicit SymbolParser(int32_t max_label) : max_label_(max_label) {}

  WordIndex symbols;
  std::vector<int32_t> labels;

  void parse(std::string_view lines) {
    for (size_t end; (end = lines.find('\n')) != lines.npos; lines.remove_prefix(end + 1)) {
      ++line_;
      if (const auto text = without_end_gap(lines.substr(0, end)); !text.empty()) parse_line(text);
    }
  }

 private:
  // A no-break space may part the columns, though it may also stand inside a symbol, or be one.
  static std::string_view without_end_gap(std::string_view text, bool no_break_too = true) {
    for (size_t size; (size = text.size()) > 0; text.remove_suffix(1)) {
      if (no_break_too && size >= 2 && text[size - 2] == '\xc2' && text[size - 1] == '\xa0') {
        text.remove_suffix(1);
      } else if (text.back() != ' ' && text.back() != '\t') {
        break;
      }
    }
    return text;
  }

  void parse_line(std::string_view text) {
    while (text[0] == ' ' || text[0] == '\t') text.remove_prefix(1);
    size_t digits = text.size();
    while (digits > 0 && uint8_t(text[digits - 1] - '0') < 10) --digits;
    const std::string_view before = text.substr(0, digits);
    auto is_symbol = [&](std::string_view part) {
      auto gap = [](char c) { return c == ' ' || c == '\t'; };
      return !part.empty() && part.size() < digits && std::none_of(part.begin(), part.end(), gap);
    };
    std::string_view symbol = without_end_gap(before, false);
    if (!is_symbol(symbol)) symbol = without_end_gap(before);
    int32_t label;
    if (!is_symbol(symbol) || !scan_integer(text.substr(digits), label) || label > max_label_) {
      throw BadInput("expected a symbol and its number (at most " + std::to_string(max_label_) +
                         "), found '" + std::string(text.substr(0, 60)) + "'",
                     "Give a symbol table, such as lang/words.txt.", line_);
    }
    add(symbol, label);
  }

  void add(std::string_view symbol, int32_t label) {
    if (size_t(label) >= taken_.size()) taken_.resize(2 * size_t(label) + 1);
    const size_t id = symbols.add(symbol);
    if (id < labels.size() ? labels[id] != label : bool(taken_[label])) {
      throw BadInput("'" + std::string(symbol.substr(0, 60)) + "' or its number " +
                         std::to_string(label) + " already stands with another",
                     "Give each symbol one number of its own.", line_);
    }
    taken_[label] = true;
    if (id == labels.size()) labels.push_back(label);
  }

  const int32_t max_label_;
  std::vector<bool> taken_;
  int64_t line_ = 0;
};

inline std::string print_symbols(const WordIndex& symbols, Span<const int32_t> labels, char gap) {
  require(labels.size() == size_t(symbols.size()), "one label for each symbol");
  std::string out;
  char number[kNumberBytes];
  for (Word id = 0; id < symbols.size(); ++id) {
    (out += symbols.word(id)) += gap;
    out.append(number, print_integer(number, labels[id])) += '\n';
  }
  return out;
}

}  // namespace wfstadapt
