// Quadrature rules as plain structs, so that they can be copied to a GPU.
#pragma once

#include "core/small.hpp"

namespace polyale {

/// A rule on [0, 1]. Entries past `count` have zero weight, so rules of two lengths can share a loop.
struct LineRule {
  static constexpr int capacity = 7;
  int count;
  Array<double, capacity> x, weight;
};

/// A rule on the triangle (0, 0), (1, 0), (0, 1). The weights sum to its area, 1/2.
struct TriangleRule {
  static constexpr int capacity = LineRule::capacity * LineRule::capacity;
  int count;
  Array<Point, capacity> x;
  Array<double, capacity> weight;
};

/// Exact for polynomials up to degree 2 count - 1.
LineRule gauss_rule(int count);

/// A short rule with positive weights that is exact up to `degree`, at most 13.
TriangleRule triangle_rule(int degree);

}  // namespace polyale
