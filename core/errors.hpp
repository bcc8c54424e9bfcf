#pragma once

#include <stdexcept>

namespace polyale {

/// Something the user gave us is wrong. The command line exits with status 2.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Valid input, but the run cannot go on. The command line exits with status 1.
struct RunError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace polyale
