// The arrays of formats/fst/transducer.py, and the bodies of OpenFst's vector and const files.
#pragma once

#include <limits>

#include "fst/fst_header.h"

namespace wfstadapt {

// Laid out as in the files.
struct Arc {
  int32_t ilabel, olabel;
  float weight;
  int32_t target;
};
static_assert(sizeof(Arc) == 16);

constexpr float kNoWeight = std::numeric_limits<float>::infinity();

struct FstView {
  int32_t start;  // -1 if there is none
  Span<const float> final;
  Span<const int64_t> first_arc;
  Span<const Arc> arcs;

  int32_t states() const { return final.size(); }

  Span<const Arc> arcs_of(int32_t state) const {
    const int64_t begin = first_arc[state], end = first_arc[state + 1];
    require(0 <= begin && begin <= end && size_t(end) <= arcs.size(), "arcs are out of bounds");
    return {arcs.data() + begin, size_t(end - begin)};
  }

  // After this, kernels may follow arcs freely.
  void check() const {
    if (start < -1 || start >= states()) damaged_fst("its start state does not exist");
    for (const float weight : final) {
      if (!(weight > -kNoWeight)) damaged_fst("a final weight is NaN or -Infinity");
    }
    for (const Arc& arc : arcs) {
      if (arc.target < 0 || arc.target >= states()) damaged_fst("an arc leads to no state");
      if (arc.ilabel < 0 || arc.olabel < 0) damaged_fst("an arc has a negative label");
      if (!(arc.weight > -kNoWeight)) damaged_fst("an arc's weight is NaN or -Infinity");
    }
  }
};

struct FstStates {
  std::vector<float> final;
  std::vector<int64_t> first_arc{0};
};

// Both unpackers move the arcs to `out`, which may be the start of the very buffer that `in`
// reads: a large graph then takes no more memory than its file.
inline FstStates unpack_vector(ByteReader& in, const FstHeader& header, char* out) {
  FstStates result;
  for (int64_t state = 0; header.states == -1 ? in.left() > 0 : state < header.states; ++state) {
    result.final.push_back(in.read<float>());
    const std::string_view arcs = in.take(in.read<int64_t>(), sizeof(Arc));
    std::memmove(out + result.first_arc.back() * sizeof(Arc), arcs.data(), arcs.size());
    result.first_arc.push_back(result.first_arc.back() + arcs.size() / sizeof(Arc));
  }
  return result;
}

inline FstStates unpack_const(ByteReader& in, const FstHeader& header, char* out) {
  struct Record {
    float final;
    uint32_t first_arc, arcs, input_epsilons, output_epsilons;
  };
  auto align = [&] {
    if (header.version == 1 || header.flags & FstHeader::kAligned) in.take(-in.position() % 16);
  };
  FstStates result;
  align();
  for (int64_t state = 0; state < header.states; ++state) {
    const auto record = in.read<Record>();
    if (record.first_arc != result.first_arc.back()) damaged_fst("its states overlap");
    result.final.push_back(record.final);
    result.first_arc.push_back(result.first_arc.back() + record.arcs);
  }
  if (result.first_arc.back() != header.arcs) damaged_fst("its count of arcs is wrong");
  align();
  const std::string_view arcs = in.take(header.arcs, sizeof(Arc));
  std::memmove(out, arcs.data(), arcs.size());
  return result;
}

struct SymbolList {
  std::string lines;  // a symbol on each
  std::vector<int64_t> labels;
};

struct UnpackedFst {
  int32_t start;
  FstStates states;
  SymbolList symbols[2];  // input and output
};

// Reads a whole file of standard arcs, and leaves the arcs at the start of `file`.
inline UnpackedFst unpack_fst(Span<char> file) {
  ByteReader in({file.data(), file.size()});
  const FstHeader header = FstHeader::read(in);
  auto quoted = [](std::string_view name) { return "'" + std::string(name.substr(0, 40)) + "'"; };
  if (header.arc_type != "standard") {
    throw BadInput("this FST has arcs of type " + quoted(header.arc_type) + ", not 'standard'",
                   "Give a graph such as G.fst; `fstmap --map_type=to_std` converts log arcs.");
  }
  const bool is_vector = header.fst_type == "vector";
  if (!is_vector && header.fst_type != "const") {
    throw BadInput("this FST is of type " + quoted(header.fst_type) + ", not 'vector' or 'const'",
                   "Convert it with `fstconvert --fst_type=vector`.");
  }
  if (header.version != 2 && (is_vector || header.version != 1)) {
    throw BadInput("this FST has the unknown file version " + std::to_string(header.version),
                   "Save it as text with fstprint.");
  }
  constexpr int64_t kMost = std::numeric_limits<int32_t>::max();
  if (header.states < -1 || header.states > kMost || header.start < -1 || header.start > kMost) {
    damaged_fst("its header has an impossible state number");
  }
  UnpackedFst result{int32_t(header.start), {}, {}};
  for (const int side : {0, 1}) {
    if (!(header.flags & (side ? FstHeader::kOutputSymbols : FstHeader::kInputSymbols))) continue;
    read_symbol_table(in, [&](std::string_view symbol, int64_t label) {
      if (symbol.find('\n') != symbol.npos) damaged_fst("a symbol holds a line break");
      result.symbols[side].lines.append(symbol).push_back('\n');
      result.symbols[side].labels.push_back(label);
    });
  }
  result.states = (is_vector ? unpack_vector : unpack_const)(in, header, file.data());
  if (in.left() > 0) damaged_fst("more data follows its last state");
  FstView{result.start, result.states.final, result.states.first_arc,
          {reinterpret_cast<const Arc*>(file.data()), size_t(result.states.first_arc.back())}}
      .check();
  return result;
}

// States as a vector file has them.
class StatePacker {
 public:
  void clear() { size_ = 0; }
  std::string_view bytes() const { return {buffer_.data(), size_}; }

  // `make_arc` turns each of `items` into an Arc.
  template <class Items, class MakeArc>
  void add(float final, const Items& items, MakeArc make_arc) {
    const size_t end = size_ + sizeof(float) + sizeof(int64_t) + items.size() * sizeof(Arc);
    if (end > buffer_.size()) buffer_.resize(2 * end);
    char* out = buffer_.data() + size_;
    auto put = [&](auto value) {
      std::memcpy(out, &value, sizeof value);
      out += sizeof value;
    };
    put(final);
    put(int64_t(items.size()));
    for (const auto& item : items) put(Arc(make_arc(item)));
    size_ = end;
  }

 private:
  std::vector<char> buffer_;
  size_t size_ = 0;
};

}  // namespace wfstadapt
