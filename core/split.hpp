// A number held as base + change, with arithmetic that never subtracts two nearly equal results:
//
//   (a + da)(b + db) = ab + [da (b + db) + a db]
//
// A flux written for plain numbers and called with Split ones returns F(Q_E + q) - F(Q_E) as its
// change. That is exactly zero for q = 0, however the compiler fuses multiplications and
// additions, and it keeps all its digits however faint q is.
#pragma once

#include <type_traits>

#include "core/small.hpp"

namespace polyale {

template <class T>
struct Split {
  T base, change;
};

template <class S>
constexpr bool is_plain = std::is_same_v<S, double> || std::is_same_v<S, Pack>;

template <class S>
using IfPlain = std::enable_if_t<is_plain<S>>;

// The functions below accept plain numbers too, which count as a change of a zero base.

template <class T, class = IfPlain<T>>
POLYALE_INLINE T total(const T& a) {
  return a;
}

template <class T>
POLYALE_INLINE T total(const Split<T>& a) {
  return a.base + a.change;
}

template <class T, class = IfPlain<T>>
POLYALE_INLINE T change(const T& a) {
  return a;
}

template <class T>
POLYALE_INLINE T change(const Split<T>& a) {
  return a.change;
}

template <class T, class = IfPlain<T>>
POLYALE_INLINE T& change_of(T& a) {
  return a;
}

template <class T>
POLYALE_INLINE T& change_of(Split<T>& a) {
  return a.change;
}

template <class T, int n>
POLYALE_INLINE auto total(const Array<T, n>& a) {
  return make_array<n>([&](int i) { return total(a[i]); });
}

template <class T>
POLYALE_INLINE Split<T> reciprocal(const Split<T>& a) {
  const T inverse = reciprocal(a.base * total(a));
  return {inverse * total(a), -inverse * a.change};
}

template <class Mask, class T, class = IfPlain<T>>
POLYALE_INLINE T select(const Mask& mask, const T& a, const T& b) {
  return mask ? a : b;
}

template <class Mask, class T>
POLYALE_INLINE Split<T> select(const Mask& mask, const Split<T>& a, const Split<T>& b) {
  return {mask ? a.base : b.base, mask ? a.change : b.change};
}

template <class T>
POLYALE_INLINE Split<T> operator+(const Split<T>& a, const Split<T>& b) {
  return {a.base + b.base, a.change + b.change};
}

template <class T>
POLYALE_INLINE Split<T> operator-(const Split<T>& a, const Split<T>& b) {
  return {a.base - b.base, a.change - b.change};
}

template <class T>
POLYALE_INLINE Split<T> operator*(const Split<T>& a, const Split<T>& b) {
  return {a.base * b.base, a.change * total(b) + a.base * b.change};
}

// A plain operand is the same for the base and the total.

template <class T, class S, class = IfPlain<S>>
POLYALE_INLINE Split<T> operator+(const Split<T>& a, const S& s) {
  return {a.base + s, a.change};
}

template <class T, class S, class = IfPlain<S>>
POLYALE_INLINE Split<T> operator-(const Split<T>& a, const S& s) {
  return {a.base - s, a.change};
}

template <class T, class S, class = IfPlain<S>>
POLYALE_INLINE Split<T> operator*(const S& s, const Split<T>& a) {
  return {s * a.base, s * a.change};
}

}  // namespace polyale
