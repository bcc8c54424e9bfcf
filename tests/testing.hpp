// Catch2, in version 2 or 3, and what all tests share.
#pragma once

#if __has_include(<catch2/catch_all.hpp>)
#include <catch2/catch_all.hpp>
#else
#include <catch2/catch.hpp>
#endif

#include <cstdint>
#include <string>

#include "core/errors.hpp"
#include "core/random.hpp"

namespace polyale {

using Catch::Matchers::WithinAbs;
using Catch::Matchers::WithinRel;

#if __has_include(<catch2/catch_all.hpp>)
inline auto says(const std::string& text) { return Catch::Matchers::ContainsSubstring(text); }
#else
inline auto says(const std::string& text) { return Catch::Matchers::Contains(text); }
#endif

/// The message of the InputError that f throws, or nothing.
template <class F>
std::string refusal(F f) {
  try {
    static_cast<void>(f());
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

/// Seeded draws for property tests.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : seed_(seed) {}
  double between(double low, double high) {
    return low + (high - low) * 0.5 * (1 + random_signed(seed_, count_++));
  }
  int below(std::size_t end) { return static_cast<int>(between(0, static_cast<double>(end))); }

 private:
  std::uint64_t seed_, count_ = 0;
};

}  // namespace polyale
