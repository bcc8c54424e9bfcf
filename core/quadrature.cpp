#include "core/quadrature.hpp"

#include <cmath>
#include <stdexcept>

namespace polyale {
namespace {

/// The Gauss rule for the weight (1 - x)^alpha on [0, 1], with alpha 0 or 1.
LineRule gauss_jacobi_rule(int count, int alpha) {
  if (count < 1 || count > LineRule::capacity) throw std::logic_error("no Gauss rule of that length");
  using Real = long double;
  struct Value {
    Real p, slope;
  };
  // The Jacobi polynomial P^(alpha, 0) of degree `count` on [-1, 1], by its three-term recurrence.
  const auto jacobi = [&](Real z) {
    Value before{1, 0};
    Value last{((alpha + 2) * z + alpha) / 2, Real(alpha + 2) / 2};
    for (int n = 2; n <= count; ++n) {
      const Real s = 2 * n + alpha;
      const Real scale = 2 * n * (n + alpha) * (s - 2);
      const Real a = (s - 1) * s * (s - 2) / scale;
      const Real b = (s - 1) * alpha * alpha / scale;
      const Real c = 2 * (n + alpha - 1) * (n - 1) * s / scale;
      const Value next{(a * z + b) * last.p - c * before.p,
                       a * last.p + (a * z + b) * last.slope - c * before.slope};
      before = last;
      last = next;
    }
    return last;
  };
  LineRule rule{count, {}, {}};
  for (int k = 0; k < LineRule::capacity; ++k) rule.x[k] = 0.5;
  for (int k = 0; k < count; ++k) {
    Real z = -std::cos(pi * (k + 0.75) / (count + 0.5 * (alpha + 1)));
    for (int iteration = 0; iteration < 20; ++iteration) z -= jacobi(z).p / jacobi(z).slope;
    const Real slope = jacobi(z).slope;
    rule.x[k] = static_cast<double>((1 + z) / 2);
    rule.weight[k] = static_cast<double>(1 / ((1 - z * z) * slope * slope));
  }
  return rule;
}

void add_point(TriangleRule& rule, double weight, Point x) {
  rule.x[rule.count] = x;
  rule.weight[rule.count++] = weight;
}

/// Adds the point with barycentric coordinates (a, b, 1 - a - b) and its two rotations.
void add_orbit(TriangleRule& rule, double weight, double a, double b) {
  add_point(rule, weight, {a, b});
  add_point(rule, weight, {b, 1 - a - b});
  add_point(rule, weight, {1 - a - b, a});
}

}  // namespace

LineRule gauss_rule(int count) { return gauss_jacobi_rule(count, 0); }

TriangleRule triangle_rule(int degree) {
  TriangleRule rule{};
  if (degree == 2) {
    add_orbit(rule, 1.0 / 6, 1.0 / 6, 1.0 / 6);
  } else if (degree == 4 || degree == 5) {  // Radon's rule
    add_point(rule, 9.0 / 80, {1.0 / 3, 1.0 / 3});
    for (const double root : {std::sqrt(15.0), -std::sqrt(15.0)}) {
      add_orbit(rule, (155 + root) / 2400, (6 + root) / 21, (6 + root) / 21);
    }
  } else {  // a product rule on the square, collapsed at (1, 0)
    const int count = max(degree, 0) / 2 + 1;
    const LineRule along = gauss_jacobi_rule(count, 1);
    const LineRule across = gauss_rule(count);
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < count; ++j) {
        add_point(rule, along.weight[i] * across.weight[j], {along.x[i], (1 - along.x[i]) * across.x[j]});
      }
    }
  }
  return rule;
}

}  // namespace polyale
