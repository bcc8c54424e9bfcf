#pragma once

#include <csignal>

namespace polyale {

/// While it lives, SIGINT and SIGTERM ask the run to stop after its step, and a file that outgrows its
/// limit is a failed write, not a crash. The signal may come more than once, as it does from a batch system
/// and a wrapper script together.
class StopSignals {
 public:
  StopSignals()
      : interrupt_(std::signal(SIGINT, note)),
        terminate_(std::signal(SIGTERM, note)),
        file_size_(std::signal(SIGXFSZ, SIG_IGN)) {}

  ~StopSignals() {
    std::signal(SIGINT, interrupt_);
    std::signal(SIGTERM, terminate_);
    std::signal(SIGXFSZ, file_size_);
    last = 0;
  }

  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;

  /// Its name, or null.
  static const char* received() { return last == 0 ? nullptr : last == SIGINT ? "SIGINT" : "SIGTERM"; }

 private:
  using Handler = void (*)(int);

  static void note(int signal) { last = signal; }
  static inline volatile std::sig_atomic_t last = 0;

  Handler interrupt_, terminate_, file_size_;
};

}  // namespace polyale
