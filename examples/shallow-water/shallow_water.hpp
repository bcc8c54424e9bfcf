// The shallow water equations, in units where g = 1.   q = (h, h u, h v),  w = (h, u, v)
//
// A bed of height b enters as physics.gravity = -grad b.
#pragma once

#include "physics/system.hpp"

struct ShallowWater {
  static constexpr const char* name = "shallow-water";
  static constexpr int size = 3;
  static constexpr polyale::Array<const char*, size> fields{{"h", "u", "v"}};
  static constexpr int pressure = 0;  // only the depth must stay positive
  static constexpr int energy = -1;
  template <class T>
  using State = polyale::Array<T, size>;

  explicit ShallowWater(const polyale::Parameters& /*parameters*/) {}

  template <class T>
  [[nodiscard]] POLYALE_INLINE State<T> conserved(const State<T>& w) const {
    return {w[0], w[0] * w[1], w[0] * w[2]};
  }

  template <class T>
  [[nodiscard]] POLYALE_INLINE State<T> primitive(const State<T>& q) const {
    const T inverse = polyale::reciprocal(q[0]);
    return {q[0], q[1] * inverse, q[2] * inverse};
  }

  template <class T, class R>
  [[nodiscard]] POLYALE_INLINE State<T> flux(const State<T>& q, const State<T>& w,
                                             const polyale::Normal<R>& n) const {
    const T through = normal_speed(w, n);
    const T push = 0.5 * (q[0] * q[0]);
    return {q[0] * through, q[1] * through + n.x * push, q[2] * through + n.y * push};
  }

  template <class T, class R>
  [[nodiscard]] POLYALE_INLINE State<T> source(const State<T>& q, const polyale::Vec2<R>& gravity) const {
    return {T{}, gravity.x * q[0], gravity.y * q[0]};
  }

  template <class R>
  [[nodiscard]] POLYALE_INLINE polyale::Range<R> wave_speeds(const State<R>& w, const polyale::Normal<R>& n,
                                                             const R& length) const {
    const R wave = polyale::sqrt(w[0]) * length;
    return {normal_speed(w, n) - wave, normal_speed(w, n) + wave};
  }

  template <class R>
  [[nodiscard]] POLYALE_INLINE R signal_speed(const State<R>& w, const polyale::Vec2<R>& frame) const {
    return norm(polyale::Vec2<R>{w[1], w[2]} - frame) + polyale::sqrt(w[0]);
  }

  template <class R>
  [[nodiscard]] POLYALE_INLINE State<R> mirror(const State<R>& q, const polyale::Vec2<R>& normal,
                                               const R& speed) const {
    const R relative = 2.0 * (normal.x * q[1] + normal.y * q[2] - speed * q[0]);
    return {q[0], q[1] - relative * normal.x, q[2] - relative * normal.y};
  }
};
