// Kaldi's binary lattices: OpenFst vector files with Kaldi's weights, little-endian.
#pragma once

#include <functional>
#include <numeric>

#include "fst/fst_header.h"
#include "lattice/lattice_properties.h"

namespace wfstadapt {

// A count beyond this is damage, and not worth reading on for.
constexpr int64_t kMaxLatticeCount = 1 << 28;

inline size_t plausible_count(int64_t count, const char* of_what) {
  if (count < 0 || count > kMaxLatticeCount) {
    throw BadInput("the lattice claims " + std::to_string(count) + " " + of_what, kDamagedLattice);
  }
  return count;
}

// Reads the states that follow the header. `Cost` is float or double.
template <class Cost>
void parse_lattice_states(ByteReader& in, size_t states, bool raw, LatticeArrays& out) {
  struct Weight {
    float graph, acoustic;
    std::string_view ids;  // They may lie at any address, so they stay bytes.
  };
  auto weight = [&] {
    Weight result{float(in.read<Cost>()), float(in.read<Cost>()), {}};
    check_cost(result.graph);
    check_cost(result.acoustic);
    if (!raw) result.ids = in.take(plausible_count(in.read<int32_t>(), "frames"), sizeof(int32_t));
    return result;
  };
  auto add = [&](int32_t label, int32_t target, const Weight& weight) {
    if (!weight.ids.empty()) {
      const size_t before = out.ids.size();
      out.ids.resize(before + weight.ids.size() / sizeof(int32_t));
      std::memcpy(&out.ids[before], weight.ids.data(), weight.ids.size());
    }
    out.add_arc(label, target, weight.graph, weight.acoustic, {});
  };
  const size_t likely = std::min<size_t>(states, 1 << 14);
  out.reserve(likely, 3 * likely, raw ? likely : 32 * likely);
  for (size_t state = 0; state < states; ++state) {
    const Weight final = weight();
    for (size_t left = plausible_count(in.read<int64_t>(), "arcs"); left > 0; --left) {
      const int32_t input = in.read<int32_t>(), label = in.read<int32_t>();
      const Weight arc = weight();
      const int32_t target = in.read<int32_t>();
      if (target < 0 || size_t(target) >= states) {
        throw BadInput("an arc leads to a state that the lattice lacks", kDamagedLattice);
      }
      if (label < 0 || (!raw && input != label)) {
        throw BadInput("an arc has labels that no lattice can have", kDamagedLattice);
      }
      if (raw && input != 0) out.ids.push_back(input);
      add(label, target, arc);
    }
    if (is_passable(final.graph, final.acoustic)) add(0, kFinal, final);
    out.end_state();
    if (state % 65536 == 65535) check_interrupt();
  }
  if (std::reduce(out.ids.begin(), out.ids.end(), 0, std::bit_or<>()) < 0) {
    throw BadInput("a transition id is negative", kDamagedLattice);
  }
}

// Returns the bytes used. Throws CutShort if `data` ends before the lattice does.
inline size_t parse_binary_lattice(std::string_view data, StoredLattice& out) {
  ByteReader in(data);
  const FstHeader header = FstHeader::read(in);
  const std::string_view arc_type = header.arc_type;
  out.raw = arc_type == "lattice4" || arc_type == "lattice8";
  const bool wide = arc_type == "lattice8" || arc_type == "compactlattice84";
  if (header.fst_type != "vector" || !(out.raw || wide || arc_type == "compactlattice44")) {
    throw BadInput("this is a " + printable(header.fst_type) + " FST with " + printable(arc_type) +
                       " arcs, not a lattice",
                   kGiveLattices);
  }
  if (header.version != FstHeader().version) {
    throw BadInput("the lattice has the unknown format version " + std::to_string(header.version),
                   kDamagedLattice);
  }
  const size_t states = plausible_count(header.states, "states");
  if (header.start < kNoStart || header.start >= header.states) {
    throw BadInput("the start is a state that the lattice lacks", kDamagedLattice);
  }
  skip_symbol_tables(in, header);
  out.start = header.start;
  out.claims = header.properties;
  wide ? parse_lattice_states<double>(in, states, out.raw, out.arrays)
       : parse_lattice_states<float>(in, states, out.raw, out.arrays);
  return in.position();
}

inline std::string binary_lattice(const LatticeView& lattice, int32_t start, bool raw,
                                  std::optional<uint64_t> claims) {
  FstHeader header;
  header.arc_type = raw ? "lattice4" : "compactlattice44";
  header.properties |= claims ? true_claims(lattice, start, raw, *claims)
                              : plain_properties(lattice, raw);
  header.start = start;
  header.states = lattice.states();
  std::string out;
  header.write(out);
  const size_t header_size = out.size();
  out.resize(header_size + 20 * header.states + 24 * lattice.label.size() + 4 * lattice.ids.size());
  char* at = out.data() + header_size;
  auto put_bytes = [&](const void* data, size_t size) {
    if (size) std::memcpy(at, data, size);
    at += size;
  };
  auto put = [&](auto... values) { (put_bytes(&values, sizeof(values)), ...); };
  auto put_weight = [&](int32_t arc) {
    arc < 0 ? put(kNoPath, kNoPath) : put(lattice.graph_cost[arc], lattice.acoustic_cost[arc]);
    if (raw) return;
    const Span<const int32_t> ids = arc < 0 ? Span<const int32_t>() : lattice.ids_of(arc);
    put(int32_t(ids.size()));
    put_bytes(ids.data(), sizeof(int32_t) * ids.size());
  };
  for (int32_t state = 0; state < lattice.states(); ++state) {
    const int32_t begin = lattice.first_arc[state], end = lattice.arcs_end(state);
    put_weight(lattice.final_arc(state));
    put(int64_t(end - begin));
    for (int32_t arc = begin; arc < end; ++arc) {
      put(input_label(lattice, arc, raw), lattice.label[arc]);
      put_weight(arc);
      put(lattice.target[arc]);
    }
  }
  out.resize(at - out.data());
  return out;
}

}  // namespace wfstadapt
