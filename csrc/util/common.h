// What every kernel shares. No Python here, so fuzzers can include the kernels as they are.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace wfstadapt {

using Word = int32_t;

// Every vocabulary starts with these three.
constexpr Word kUnk = 0, kBos = 1, kEos = 2;
// A word that the vocabulary lacks. Unlike <unk>, it has probability 0.
constexpr Word kMissing = -1;

constexpr int kMaxOrder = 16;
constexpr double kLn10 = 2.302585092994045684;

template <class T>
class Span {
 public:
  Span() = default;
  Span(T* data, size_t size) : data_(data), size_(size) {}
  template <class U>
  Span(const std::vector<U>& values) : data_(values.data()), size_(values.size()) {}
  template <class U>
  Span(std::vector<U>& values) : data_(values.data()), size_(values.size()) {}

  T& operator[](size_t i) const { return data_[i]; }
  T* data() const { return data_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

 private:
  T* data_ = nullptr;
  size_t size_ = 0;
};

// The user's data is wrong. Python sees an InputError.
struct BadInput : std::runtime_error {
  explicit BadInput(const std::string& cause, std::string mend = "", int64_t line = 0)
      : std::runtime_error(cause), mend(std::move(mend)), line(line) {}
  std::string mend;
  int64_t line;
};

// The caller's arrays are wrong. Python sees a ValueError.
inline void require(bool condition, const char* what) {
  if (!condition) throw std::invalid_argument(what);
}

// Throws if the user has pressed Ctrl-C. Long loops call it now and then; it is cheap.
inline void (*check_interrupt)() = [] {};

// Calls work(begin, end) on blocks of [0, size), and passes on the first exception.
template <class Work>
void parallel_for(size_t size, size_t block, int threads, Work work) {
  std::atomic<size_t> next{0};
  std::exception_ptr failure;
  std::mutex failure_lock;
  auto run = [&](bool is_caller) {
    try {
      for (size_t begin; (begin = next.fetch_add(block)) < size;) {
        work(begin, std::min(size, begin + block));
        if (is_caller) check_interrupt();
      }
    } catch (...) {
      next = size;
      std::lock_guard<std::mutex> lock(failure_lock);
      if (!failure) failure = std::current_exception();
    }
  };
  std::vector<std::thread> helpers;
  try {
    for (int i = 1; i < threads && i * block < size; ++i) helpers.emplace_back(run, false);
  } catch (const std::system_error&) {
    // A limit on threads or memory: those that did start do all the work.
  }
  run(true);
  for (auto& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

inline uint64_t mix_bits(uint64_t x) {
  x = (x ^ (x >> 32)) * 0x9E3779B97F4A7C15ull;
  return x ^ (x >> 29);
}

}  // namespace wfstadapt
