// OpenFst's text form: `source target input output [weight]` for an arc, `state [weight]` for a
// final state. The first line belongs to the start state.
#pragma once

#include "fst/fst.h"
#include "util/numbers.h"
#include "util/word_index.h"

namespace wfstadapt {

// Labels may be numbers or symbols, which only the whole file tells, so arcs get the ids of their
// spellings.
struct FstTextParser {
  WordIndex spellings;
  int32_t start = -1;
  std::vector<int32_t> sources, final_states;
  std::vector<Arc> arcs;
  std::vector<float> final_weights;

  void parse(std::string_view lines) {
    for (size_t end; (end = lines.find('\n')) != lines.npos; lines.remove_prefix(end + 1)) {
      ++line_;
      parse_line(lines.substr(0, end));
    }
  }

 private:
  void parse_line(std::string_view text) {
    auto is_gap = [&](size_t at) { return text[at] == ' ' || text[at] == '\t'; };
    std::string_view fields[6];
    int count = 0;
    for (size_t at = 0; at < text.size() && count < 6; ++at) {
      const size_t begin = at;
      while (at < text.size() && !is_gap(at)) ++at;
      if (at > begin) fields[count++] = text.substr(begin, at - begin);
    }
    if (count == 0) return;
    if (count == 3 || count == 6) refuse("an arc or a final state", text);
    const int32_t source = state(fields[0]);
    if (start < 0) start = source;
    if (count <= 2) {
      final_states.push_back(source);
      final_weights.push_back(weight(fields[1]));
    } else {
      sources.push_back(source);
      arcs.push_back({spellings.add(fields[2]), spellings.add(fields[3]), weight(fields[4]),
                      state(fields[1])});
    }
  }

  int32_t state(std::string_view field) const {
    int32_t value;
    if (!scan_integer(field, value) || value < 0) refuse("a state number", field);
    return value;
  }

  float weight(std::string_view field) const {
    float value = 0;
    if (!field.empty() && !(scan_float(field, value) && value > -kNoWeight)) {
      refuse("a weight", field);
    }
    return value;
  }

  [[noreturn]] void refuse(const std::string& expected, std::string_view found) const {
    throw BadInput("expected " + expected + ", found '" + std::string(found.substr(0, 60)) + "'",
                   "Write 'source target input output [weight]' or 'state [weight]', as fstprint "
                   "does without --acceptor.",
                   line_);
  }

  int64_t line_ = 0;
};

// `spell(out, label)` appends a label.
template <class Spell>
void print_state(std::string& out, const FstView& fst, int32_t state, Spell spell) {
  char number[kNumberBytes];
  auto print_number = [&](int32_t value) { out.append(number, print_integer(number, value)); };
  auto end_line = [&](float weight) {
    if (weight == kNoWeight) {
      out += "\tInfinity";
    } else if (weight != 0) {
      (out += '\t').append(number, print_float(number, weight));
    }
    out += '\n';
  };
  const Span<const Arc> arcs = fst.arcs_of(state);
  for (const Arc& arc : arcs) {
    print_number(state);
    out += '\t';
    print_number(arc.target);
    spell(out += '\t', arc.ilabel);
    spell(out += '\t', arc.olabel);
    end_line(arc.weight);
  }
  // A state with nothing to it gets a line too, or it would be lost.
  if (fst.final[state] != kNoWeight || arcs.empty()) {
    print_number(state);
    end_line(fst.final[state]);
  }
}

}  // namespace wfstadapt
