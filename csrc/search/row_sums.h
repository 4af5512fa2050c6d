// The largest value of a row and the sum of its exponentials, four values at a time. Where the
// search is narrow, these would otherwise take longer than it does.
#pragma once

#include <cstring>
#include <limits>

#include "util/common.h"

namespace wfstadapt {

using FourFloats = float __attribute__((vector_size(16)));
using FourInts = int32_t __attribute__((vector_size(16)));

// The last four are filled up with minus infinity.
template <class Visit>
void for_each_four(Span<const float> row, Visit visit) {
  FourFloats four;
  size_t at = 0;
  for (; at + 4 <= row.size(); at += 4) std::memcpy(&four, &row[at], sizeof four), visit(four);
  if (at == row.size()) return;
  for (size_t i = 0; i < 4; ++i) {
    four[i] = at + i < row.size() ? row[at + i] : -std::numeric_limits<float>::infinity();
  }
  visit(four);
}

inline float largest(Span<const float> row) {
  FourFloats top = FourFloats{} - std::numeric_limits<float>::infinity();
  for_each_four(row, [&](FourFloats four) { top = four > top ? four : top; });
  return std::max(std::max(top[0], top[1]), std::max(top[2], top[3]));
}

// Of `value - top`, which must not be positive. It is right to about 1e-6.
inline float sum_of_exp(Span<const float> row, float top) {
  constexpr float kLn2 = 0.69314718f;
  const FourFloats faintest = FourFloats{} - 60;
  FourFloats sum{};
  for_each_four(row, [&](FourFloats x) {
    x -= top;
    x = x > faintest ? x : faintest;
    // exp(x) = 2^n exp(r), where r is small enough for a short series.
    const FourInts n = __builtin_convertvector(x * (1 / kLn2) - 0.5f, FourInts);
    const FourFloats r = x - __builtin_convertvector(n, FourFloats) * kLn2;
    const FourFloats series =
        1 + r * (1 + r * (1 / 2.f + r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f)))));
    sum += series * FourFloats((n + 127) << 23);
  });
  return sum[0] + sum[1] + sum[2] + sum[3];
}

}  // namespace wfstadapt
