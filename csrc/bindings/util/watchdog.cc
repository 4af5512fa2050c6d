// Ends a process that was told to stop and has not. Python acts on a signal only in its main thread
// and between calls, so OpenFst, Kaldi, a long sort or a worker thread would hold it up.
#include <nanobind/nanobind.h>
#include <signal.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <filesystem>
#include <mutex>
#include <set>
#include <string>
#include <thread>

namespace nb = nanobind;

namespace {

// Never destroyed, since the thread may wake while the process is ending.
auto& lock = *new std::mutex;
auto& unfinished = *new std::set<std::string>;

void add(const nb::bytes& path) {
  const std::lock_guard<std::mutex> held(lock);
  unfinished.emplace(path.c_str(), path.size());
}

void discard(const nb::bytes& path) {
  const std::lock_guard<std::mutex> held(lock);
  unfinished.erase({path.c_str(), path.size()});
}

void watch(int descriptor, double interrupt_seconds, double other_seconds) {
  unsigned char number = 0;
  while (number != SIGINT && number != SIGTERM && number != SIGHUP) {
    const ssize_t got = read(descriptor, &number, 1);
    if (got == 0 || (got < 0 && errno != EINTR)) return;
  }
  const double seconds = number == SIGINT ? interrupt_seconds : other_seconds;
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
  const std::lock_guard<std::mutex> held(lock);
  std::error_code ignored;
  for (const std::string& path : unfinished) std::filesystem::remove_all(path, ignored);
  if (isatty(STDERR_FILENO)) {
    // A progress bar hides the cursor.
    constexpr char kShowCursor[] = "\x1b[?25h\n";
    [[maybe_unused]] const ssize_t wrote = write(STDERR_FILENO, kShowCursor, sizeof kShowCursor - 1);
  }
  signal(number, SIG_DFL);
  raise(number);
  _exit(128 + number);  // The first process of a container outlives its own signal.
}

void start(int descriptor, double interrupt_seconds, double other_seconds) {
  try {
    std::thread(watch, descriptor, interrupt_seconds, other_seconds).detach();
  } catch (const std::system_error&) {
    // A limit on threads or memory is no reason to refuse the work.
  }
}

}  // namespace

NB_MODULE(watchdog, m) {
  m.def("start", &start);
  m.def("add", &add);
  m.def("discard", &discard);
}
