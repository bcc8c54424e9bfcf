#pragma once

#include <vector>

namespace polyale {

/// The not-a-knot cubic spline through two or more points, laid out as interpolate_table expects.
/// It is twice differentiable and exact for cubics. The knots must increase.
std::vector<double> make_spline(const std::vector<double>& knots, const std::vector<double>& values);

}  // namespace polyale
