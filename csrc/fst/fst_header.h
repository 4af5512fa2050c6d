// What opens every binary OpenFst file, Kaldi's lattices too: a header, then any symbol tables.
#pragma once

#include <cstring>
#include <string_view>

#include "util/common.h"

namespace wfstadapt {

constexpr int32_t kFstMagic = 2125659606, kSymbolTableMagic = 2125658996;

// The bytes ended first. A reader of a stream may catch this, fetch more and try again.
struct CutShort : BadInput {
  CutShort() : BadInput("the FST is cut short or damaged", "Copy or make it again.") {}
};

[[noreturn]] inline void damaged_fst(const std::string& how) {
  throw BadInput("the FST is damaged: " + how, "Copy or make it again.");
}

// Little-endian values, one after another.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : bytes_(bytes) {}

  size_t position() const { return at_; }
  size_t left() const { return bytes_.size() - at_; }

  // `count` may come from the file.
  std::string_view take(int64_t count, size_t item_size = 1) {
    if (count < 0) damaged_fst("a size is negative");
    if (uint64_t(count) > left() / item_size) throw CutShort();
    const std::string_view taken(bytes_.data() + at_, count * item_size);
    at_ += taken.size();
    return taken;
  }

  template <class T>
  T read() {
    T value;
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }

  std::string_view string() { return take(read<int32_t>()); }

 private:
  std::string_view bytes_;
  size_t at_ = 0;
};

template <class T>
void append_bytes(std::string& out, T value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}

struct FstHeader {
  static constexpr int32_t kInputSymbols = 1, kOutputSymbols = 2, kAligned = 4;

  std::string_view fst_type = "vector", arc_type = "standard";
  int32_t version = 2, flags = 0;
  uint64_t properties = 3;  // expanded and mutable, as any vector FST is
  int64_t start = -1;
  int64_t states = 0;  // -1 if the writer could not tell
  int64_t arcs = 0;    // a vector FST leaves this at 0

  // Leaves `in` at the symbol tables, if the flags announce any.
  static FstHeader read(ByteReader& in) {
    if (in.read<int32_t>() != kFstMagic) damaged_fst("it does not start as OpenFst files do");
    FstHeader header;
    header.fst_type = in.string();
    header.arc_type = in.string();
    header.version = in.read<int32_t>();
    header.flags = in.read<int32_t>();
    header.properties = in.read<uint64_t>();
    header.start = in.read<int64_t>();
    header.states = in.read<int64_t>();
    header.arcs = in.read<int64_t>();
    return header;
  }

  void write(std::string& out) const {
    append_bytes(out, kFstMagic);
    for (const std::string_view name : {fst_type, arc_type}) {
      append_bytes<int32_t>(out, name.size());
      out += name;
    }
    for (const int32_t value : {version, flags}) append_bytes(out, value);
    append_bytes(out, properties);
    for (const int64_t value : {start, states, arcs}) append_bytes(out, value);
  }
};

// Calls visit(symbol, label) for each entry of one embedded table.
template <class Visit>
void read_symbol_table(ByteReader& in, Visit visit) {
  if (in.read<int32_t>() != kSymbolTableMagic) damaged_fst("a symbol table is missing");
  in.string();         // the table's name
  in.read<int64_t>();  // its next free label
  for (int64_t left = in.read<int64_t>(); left > 0; --left) {
    const std::string_view symbol = in.string();
    visit(symbol, in.read<int64_t>());
  }
}

inline void skip_symbol_tables(ByteReader& in, const FstHeader& header) {
  for (const int32_t side : {FstHeader::kInputSymbols, FstHeader::kOutputSymbols}) {
    if (header.flags & side) read_symbol_table(in, [](std::string_view, int64_t) {});
  }
}

}  // namespace wfstadapt
