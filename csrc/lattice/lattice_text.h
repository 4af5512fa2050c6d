// Kaldi's text lattices: a line for each arc or final state, and then a blank line.
#pragma once

#include <numeric>

#include "lattice/lattice_binary.h"
#include "util/numbers.h"

namespace wfstadapt {

// Reads one lattice, whose lines may come in any order.
class LatticeTextParser {
 public:
  // The fields of a line are
  //   compact: from to word [graph,acoustic,id_id...]     raw: from to id word [graph,acoustic]
  //   final:   state [weight]
  void add_line(std::string_view line) {
    line_ = line;
    std::string_view fields[5];
    size_t count = 0;
    for (size_t begin; (begin = line.find_first_not_of(kBlanks)) != line.npos;) {
      line.remove_prefix(begin);
      if (count == 5) refuse();
      size_t end = 0;
      while (end < line.size() && static_cast<unsigned char>(line[end]) > ' ') ++end;
      if (end == 0) refuse();
      fields[count++] = line.substr(0, end);
      line.remove_prefix(end);
    }
    float graph = 0, acoustic = 0;
    ids_.clear();
    if (count > 1 && fields[count - 1].find(',') != line.npos) {
      parse_weight(fields[--count], graph, acoustic);
    }
    if (count != 1 && count != 3 && count != 4) refuse();
    if (count > 1) settle_form(count == 4);
    if (count == 4 && integer(fields[2]) != 0) ids_.push_back(integer(fields[2]));
    sources_.push_back(integer(fields[0]));
    lines_.add_arc(count > 1 ? integer(fields[count - 1]) : 0,
                   count > 1 ? integer(fields[1]) : kFinal, graph, acoustic, ids_);
  }

  // Whether each state that an arc leads to has a line too, as in all that Kaldi writes.
  bool looks_whole() const {
    std::vector<int32_t> known = sources_;
    std::sort(known.begin(), known.end());
    return !known.empty() && std::all_of(lines_.target.begin(), lines_.target.end(), [&](auto to) {
      return to == kFinal || std::binary_search(known.begin(), known.end(), to);
    });
  }

  StoredLattice finish() {
    StoredLattice result;
    if (sources_.empty()) return result;
    const int32_t states = count_states();
    const LatticeView lines = lines_.view();
    std::vector<int32_t> order(sources_.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int32_t a, int32_t b) { return sources_[a] < sources_[b]; });
    auto next = order.begin();
    for (int32_t state = 0; state < states; ++state) {
      int32_t final = -1;  // Of several, the last one counts.
      for (; next != order.end() && sources_[*next] == state; ++next) {
        if (lines.target[*next] == kFinal) final = *next;
        else result.arrays.copy_arc(lines, *next, lines.target[*next]);
      }
      if (final >= 0 && is_passable(lines.graph_cost[final], lines.acoustic_cost[final])) {
        result.arrays.copy_arc(lines, final, kFinal);
      }
      result.arrays.end_state();
    }
    result.start = sources_[0];
    result.raw = raw_.value_or(false);
    return result;
  }

  static constexpr char kBlanks[] = " \t\r";

 private:
  [[noreturn]] void refuse() const {
    throw BadInput("'" + printable(line_) + "' is no line of a lattice",
                   "Expected 'from to word graph,acoustic,ids' with the word as a number, a final "
                   "state, or the blank line that ends a lattice.");
  }

  int32_t integer(std::string_view text) const {
    int32_t value = 0;
    if (!scan_integer(text, value) || value < 0) refuse();
    return value;
  }

  float cost(std::string_view text) const {
    float value = NAN;
    if (text != "BadNumber" && !scan_float(text, value)) refuse();
    check_cost(value);
    return value;
  }

  void settle_form(bool raw) {
    if (raw_.value_or(raw) != raw) refuse();
    raw_ = raw;
  }

  void parse_weight(std::string_view text, float& graph, float& acoustic) {
    auto take_until = [&](char separator) {
      const std::string_view part = text.substr(0, text.find(separator));
      text.remove_prefix(std::min(text.size(), part.size() + 1));
      return part;
    };
    settle_form(std::count(text.begin(), text.end(), ',') == 1);
    graph = cost(take_until(','));
    acoustic = cost(take_until(','));
    while (!text.empty()) ids_.push_back(integer(take_until('_')));
  }

  // Closes up the numbering if it has wide gaps, so that one large number costs no memory.
  int32_t count_states() {
    std::vector<int32_t>& targets = lines_.target;
    const int32_t highest = std::max(*std::max_element(sources_.begin(), sources_.end()),
                                     *std::max_element(targets.begin(), targets.end()));
    if (size_t(highest) < 2 * sources_.size() + 1024) return highest + 1;
    std::vector<int32_t> used = sources_;
    std::copy_if(targets.begin(), targets.end(), std::back_inserter(used),
                 [](int32_t to) { return to != kFinal; });
    std::sort(used.begin(), used.end());
    used.erase(std::unique(used.begin(), used.end()), used.end());
    for (auto* states : {&sources_, &targets}) {
      for (int32_t& state : *states) {
        if (state == kFinal) continue;
        state = std::lower_bound(used.begin(), used.end(), state) - used.begin();
      }
    }
    return used.size();
  }

  std::string_view line_;
  std::optional<bool> raw_;
  std::vector<int32_t> sources_, ids_;
  LatticeArrays lines_;
};

// `data` starts with the end of the key's line. Returns the bytes used, or 0 if more are needed.
// With `at_end` there are no more, and a lattice that looks whole may lack its blank line.
inline size_t parse_text_lattice(std::string_view data, bool at_end, StoredLattice& out) {
  LatticeTextParser parser;
  size_t at = 0;
  for (size_t number = 0;; ++number) {
    const size_t end = std::min(data.find('\n', at), data.size());
    if (end == data.size() && !at_end) return 0;
    const std::string_view line = data.substr(at, end - at);
    const bool blank = line.find_first_not_of(parser.kBlanks) == line.npos;
    // With no line end, the last number of a weight may have lost digits.
    if (end == data.size() && line.find(',') != line.npos) return 0;
    if (!blank) parser.add_line(line);
    at = std::min(end + 1, data.size());
    if (end == data.size() && !parser.looks_whole()) return 0;
    if (end == data.size() || (blank && number > 0)) break;
    if (number % 65536 == 65535) check_interrupt();
  }
  out = parser.finish();
  return at;
}

inline std::string text_lattice(const LatticeView& lattice, int32_t start, bool raw) {
  std::string out = "\n";
  char digits[32];
  auto put = [&](int32_t value, char after) {
    out.append(digits, std::to_chars(digits, std::end(digits), value).ptr - digits) += after;
  };
  auto put_cost = [&](float cost) {
    // Six digits, as Kaldi prints.
    const auto end = std::to_chars(digits, std::end(digits), cost, std::chars_format::general, 6);
    out.append(cost == kNoPath ? "Infinity" : std::string_view(digits, end.ptr - digits)) += ',';
  };
  auto put_state = [&](int32_t state) {
    const int32_t begin = lattice.first_arc[state], end = lattice.first_arc[state + 1];
    if (begin == end) {
      put(state, '\t');
      out += raw ? "Infinity,Infinity\n" : "Infinity,Infinity,\n";
    }
    for (int32_t arc = begin; arc < end; ++arc) {
      put(state, '\t');
      if (lattice.target[arc] != kFinal) {
        put(lattice.target[arc], '\t');
        if (raw) put(input_label(lattice, arc, raw), '\t');
        put(lattice.label[arc], '\t');
      }
      if (has_weight(lattice, arc, raw)) {
        put_cost(lattice.graph_cost[arc]);
        put_cost(lattice.acoustic_cost[arc]);
        if (!raw) {
          for (const int32_t id : lattice.ids_of(arc)) put(id, '_');
          if (lattice.ids_of(arc).empty()) out += '_';
        }
      }
      out.back() = '\n';  // In place of the last separator.
    }
  };
  if (start != kNoStart) {
    put_state(start);  // The first line names the start.
    for (int32_t state = 0; state < lattice.states(); ++state) {
      if (state != start) put_state(state);
    }
  }
  return out += '\n';
}

}  // namespace wfstadapt
