// Words to dense ids and back.
#pragma once

#include <cstring>
#include <string_view>

#include "util/common.h"
#include "util/huge_pages.h"

namespace wfstadapt {

// A hash table. A short word stands whole in its slot, so finding it takes one access to memory
// and no branch on its length. To look up many words, make their keys first: that asks for the
// memory of each, so the waits overlap.
class WordIndex {
 public:
  struct Key {
    std::string_view text;
    // A short word's bytes with its length in the last place, or else a hash of them.
    uint64_t head;
    uint32_t tail;
    uint32_t hash;
  };

  // A good number of keys to make before using them.
  static constexpr size_t kBatch = 128;

  WordIndex() : slots_(64), starts_{0} {}

  // `lines` holds the words in id order, each ended by a newline.
  explicit WordIndex(std::string_view lines) : WordIndex() {
    starts_.reserve(std::count(lines.begin(), lines.end(), '\n') + 1);
    for (size_t end = 0; (end = lines.find('\n', end)) != lines.npos;) starts_.push_back(++end);
    lines_ = lines.substr(0, starts_.back());
    make_room(size());
    Word id = 0;
    for_each_line(lines, [&](const Key& key) {
      Slot& slot = slots_[locate(key)];
      require(slot.id == kMissing, "a word stands twice in the vocabulary");
      slot = {key.head, key.tail, id++};
    });
  }

  Word size() const { return starts_.size() - 1; }
  const std::string& lines() const { return lines_; }

  std::string_view word(Word id) const {
    return {lines_.data() + starts_[id], starts_[id + 1] - starts_[id] - 1};
  }

  // `end` is how far the memory that holds the text may be read.
  [[gnu::always_inline]] Key key(std::string_view text, const char* end) const {
    uint64_t head = 0;
    uint32_t tail = UINT32_MAX;
    if (text.size() > kShort) {
      for (size_t at = 0; at < text.size(); at += 8) {
        head = mix_bits(head ^ load<uint64_t>(&text[std::min(at, text.size() - 8)]));
      }
    } else {
      char padded[kShort + 1];
      const char* bytes = text.data();
      if (end - bytes < ptrdiff_t(sizeof padded)) {
        std::fill(padded + text.copy(padded, kShort), std::end(padded), 0);
        bytes = padded;
      }
      const char* mask = kMasks + kShort - text.size();
      head = load<uint64_t>(bytes) & load<uint64_t>(mask);
      tail = load<uint32_t>(bytes + 8) & load<uint32_t>(mask + 8);
      tail |= uint32_t(text.size()) << kLengthShift;
    }
    const uint32_t hash = hash_of(head, tail);
    __builtin_prefetch(&slots_[hash & (slots_.size() - 1)]);
    return {{text.data(), text.size()}, head, tail, hash};
  }

  // Calls visit(key) for each line of the text.
  template <class Visit>
  void for_each_line(std::string_view lines, Visit visit) const {
    Key keys[kBatch];
    for (size_t count = kBatch; count == kBatch;) {
      size_t end;
      for (count = 0; count < kBatch && (end = lines.find('\n')) != lines.npos; ++count) {
        keys[count] = key(lines.substr(0, end), lines.data() + lines.size());
        lines.remove_prefix(end + 1);
      }
      for (size_t i = 0; i < count; ++i) visit(keys[i]);
    }
  }

  // kMissing if absent. Safe on many threads while nobody adds.
  Word find(const Key& key) const { return slots_[locate(key)].id; }
  Word find(std::string_view text) const { return find(key(text, text.data() + text.size())); }

  Word add(const Key& key) {
    Slot& slot = slots_[locate(key)];
    if (slot.id != kMissing) return slot.id;
    slot = {key.head, key.tail, size()};
    lines_.append(key.text).push_back('\n');
    starts_.push_back(lines_.size());
    make_room(size());
    return size() - 1;
  }
  Word add(std::string_view text) { return add(key(text, text.data() + text.size())); }

 private:
  struct Slot {
    uint64_t head = 0;
    uint32_t tail = 0;
    Word id = kMissing;
  };

  static constexpr size_t kShort = 11;
  static constexpr char kMasks[2 * kShort + 1] = "\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff";
  static constexpr int kLengthShift = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 24 : 0;

  template <class T>
  static T load(const char* bytes) {
    T value;
    std::memcpy(&value, bytes, sizeof value);
    return value;
  }

  static uint32_t hash_of(uint64_t head, uint32_t tail) { return mix_bits(mix_bits(head) + tail); }

  size_t locate(const Key& key) const {
    const size_t mask = slots_.size() - 1;
    for (size_t i = key.hash & mask;; i = (i + 1) & mask) {
      const Slot& slot = slots_[i];
      const bool is_equal = ((slot.head ^ key.head) | (slot.tail ^ key.tail)) == 0;
      if (slot.id == kMissing) return i;
      if (is_equal && (key.text.size() <= kShort || word(slot.id) == key.text)) return i;
    }
  }

  void make_room(size_t words) {
    size_t slots = slots_.size();
    if (slots >= 2 * words) return;
    while (slots < 2 * words) slots *= 2;
    HugeVector<Slot> old(slots);
    old.swap(slots_);
    for (const Slot& slot : old) {
      if (slot.id == kMissing) continue;
      size_t i = hash_of(slot.head, slot.tail);
      while (slots_[i &= slots - 1].id != kMissing) ++i;
      slots_[i] = slot;
    }
  }

  HugeVector<Slot> slots_;
  std::string lines_;
  std::vector<size_t> starts_;
};

}  // namespace wfstadapt
