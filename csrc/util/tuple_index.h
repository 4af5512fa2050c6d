// Dense ids for short sequences of integers: the states that a lazy construction has reached.
#pragma once

#include "util/common.h"

namespace wfstadapt {

class TupleIndex {
 public:
  TupleIndex() : slots_(256), starts_{0} {}

  int32_t size() const { return starts_.size() - 1; }

  // Valid until the next `add`.
  Span<const int32_t> operator[](int32_t id) const {
    return {values_.data() + starts_[id], starts_[id + 1] - starts_[id]};
  }

  // The tuple's id, which equals the former `size()` if it is new.
  int32_t add(Span<const int32_t> tuple) {
    uint64_t hash = tuple.size();
    for (const int32_t value : tuple) hash = mix_bits(hash + uint32_t(value));
    const uint32_t tag = hash;
    size_t i = tag & (slots_.size() - 1);
    for (; slots_[i].id >= 0; i = (i + 1) & (slots_.size() - 1)) {
      if (slots_[i].tag != tag) continue;
      const auto known = (*this)[slots_[i].id];
      if (std::equal(known.begin(), known.end(), tuple.begin(), tuple.end())) return slots_[i].id;
    }
    const int32_t id = size();
    slots_[i] = {tag, id};
    values_.insert(values_.end(), tuple.begin(), tuple.end());
    starts_.push_back(values_.size());
    if (starts_.size() * 2 > slots_.size()) grow();
    return id;
  }

 private:
  struct Slot {
    uint32_t tag = 0;
    int32_t id = -1;
  };

  void grow() {
    std::vector<Slot> old(slots_.size() * 2);
    old.swap(slots_);
    for (const Slot& slot : old) {
      if (slot.id < 0) continue;
      size_t i = slot.tag & (slots_.size() - 1);
      while (slots_[i].id >= 0) i = (i + 1) & (slots_.size() - 1);
      slots_[i] = slot;
    }
  }

  std::vector<Slot> slots_;
  std::vector<int32_t> values_;
  std::vector<size_t> starts_;
};

}  // namespace wfstadapt
