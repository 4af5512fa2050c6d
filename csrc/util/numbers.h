// Numbers to text and back. Both ways are exact: a printed float scans as the same float.
#pragma once

#include <charconv>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <string_view>

#include "util/common.h"

namespace wfstadapt {

// The room that `print_float` and `print_integer` need. They may scribble on all of it.
constexpr size_t kNumberBytes = 24;

namespace numbers {

inline constexpr double kPowersOfTen[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                          1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

template <class To, class From>
To same_bits(From value) {
  static_assert(sizeof(To) == sizeof(From));
  To result;
  std::memcpy(&result, &value, sizeof result);
  return result;
}

// Most weights are a digit, a point and five to eight decimals, which are taken in one step.
inline bool scan_one_digit([[maybe_unused]] std::string_view text, [[maybe_unused]] double& value) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  if (text.size() < 8) return false;
  const bool negative = text[0] == '-';
  const size_t decimals = text.size() - negative - 2;
  const uint8_t whole = text[negative] - '0';
  if (decimals > 8 || whole > 9 || text[negative + 1] != '.') return false;
  uint64_t digits;
  std::memcpy(&digits, text.data() + text.size() - 8, 8);
  digits = (digits ^ 0x3030303030303030) & ~0ull << 8 * (8 - decimals);
  if (((digits + 0x7676767676767676) | digits) & 0x8080808080808080) return false;
  // Neighbours join into numbers of two, four and eight digits.
  digits = (digits * 10 + (digits >> 8)) & 0x00FF00FF00FF00FF;
  digits = (digits * 100 + (digits >> 16)) & 0x0000FFFF0000FFFF;
  digits = (digits * 10000 + (digits >> 32)) & 0xFFFFFFFF;
  const double scale = kPowersOfTen[decimals];
  value = (whole * scale + double(int64_t(digits))) / (negative ? -scale : scale);
  return true;
#else
  return false;
#endif
}

// Takes only the usual form, [-]digits[.digits], with so few digits that a double holds them.
inline bool scan_plain(std::string_view text, double& value) {
  if (scan_one_digit(text, value)) return true;
  const bool negative = !text.empty() && text[0] == '-';
  const char *at = text.data() + negative, *end = text.data() + text.size();
  if (at == end || end - at > 15) return false;
  int64_t digits = 0;
  auto take_digits = [&] {
    const char* first = at;
    for (; at < end && uint8_t(*at - '0') < 10; ++at) digits = digits * 10 + (*at - '0');
    return at - first;
  };
  if (take_digits() == 0) return false;
  const auto decimals = at < end && *at == '.' ? (++at, take_digits()) : 0;
  value = (negative ? -1.0 : 1.0) * double(digits) / kPowersOfTen[decimals];
  return at == end;
}

template <class Real>
bool scan_any(std::string_view text, Real& value, Real (*convert)(const char*, char**)) {
  // The C library would also skip white space and take hexadecimal.
  if (text.empty() || uint8_t(text[0]) <= ' ' || text.find_first_of("xX(") != text.npos) {
    return false;
  }
  const std::string ended(text);
  char* end;
  value = convert(ended.c_str(), &end);
  return end == ended.c_str() + ended.size();
}

}  // namespace numbers

// Whether the whole of `text` is a number. Exponents, inf, infinity and nan count, in any case.
inline bool scan_double(std::string_view text, double& value) {
  return numbers::scan_plain(text, value) || numbers::scan_any(text, value, std::strtod);
}

inline bool scan_float(std::string_view text, float& value) {
  double wide;
  // Rounding twice can err only where the double lies just halfway between two floats.
  if (numbers::scan_plain(text, wide) &&
      (numbers::same_bits<uint64_t>(wide) & 0x1FFFFFFF) != 0x10000000) {
    value = float(wide);
    return true;
  }
  return numbers::scan_any(text, value, std::strtof);
}

// Whether the whole of `text` is a decimal integer that fits the type.
template <class Integer>
bool scan_integer(std::string_view text, Integer& value) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size();
}

// The printers return the end of what they wrote.
inline char* print_integer(char* out, int64_t value) {
  return std::to_chars(out, out + kNumberBytes, value).ptr;
}

// The fewest digits that scan as this float: "0", "-1.25", "1e-07", "-inf".
inline char* print_float(char* out, float value) {
  using namespace numbers;
  const uint32_t bits = same_bits<uint32_t>(value);
  const int exponent = int(bits >> 23 & 0xFF) - 127;
  // In this range every product below is exact. A power of two has uneven neighbours.
  if (exponent < -13 || exponent > 13 || bits << 9 == 0) {
    return std::to_chars(out, out + kNumberBytes, value).ptr;
  }
  *out = '-';
  out += bits >> 31;
  const double size = std::fabs(value);
  const int whole = int(size);
  *out = char('0' + whole);
  out = whole < 10 ? out + 1 : std::to_chars(out, out + 5, whole).ptr;
  if (size == whole) return out;

  // With this many decimals at most one number rounds to the float; with one more, at least one.
  int decimals = (23 - exponent) * 1233 >> 12;  // 1233 / 4096 is log10(2)
  const double half_gap = same_bits<float>(uint32_t(exponent - 24 + 127) << 23);
  const double fraction = size - whole, scaled = fraction * kPowersOfTen[decimals];
  const double miss = std::fabs(double(int64_t(scaled + 0.5)) - scaled);
  decimals += miss >= half_gap * kPowersOfTen[decimals];
  const auto digits = uint64_t(int64_t(fraction * kPowersOfTen[decimals] + 0.5));
  const uint64_t twelve = digits * uint64_t(int64_t(kPowersOfTen[12 - decimals]));

  static constexpr auto kTriples = [] {
    struct { char of[1000][4]; } table{};
    for (int i = 0; i < 1000; ++i) {
      table.of[i][0] = char('0' + i / 100);
      table.of[i][1] = char('0' + i / 10 % 10);
      table.of[i][2] = char('0' + i % 10);
    }
    return table;
  }();
  const uint32_t high = twelve / 1000000, low = twelve % 1000000;
  *out++ = '.';
  std::memcpy(out, kTriples.of[high / 1000], 4);
  std::memcpy(out + 3, kTriples.of[high % 1000], 4);
  std::memcpy(out + 6, kTriples.of[low / 1000], 4);
  std::memcpy(out + 9, kTriples.of[low % 1000], 4);
  for (out += decimals; out[-1] == '0';) --out;
  return out;
}

}  // namespace wfstadapt
