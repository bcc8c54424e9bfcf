#include "core/spline.hpp"

#include "core/pack.hpp"

namespace polyale {
namespace {

/// The spline's slopes at the knots, from the widths and the mean slopes of its pieces.
std::vector<double> knot_slopes(const std::vector<double>& h, const std::vector<double>& d) {
  const std::size_t last = h.size();
  if (last == 1) return {d[0], d[0]};
  if (last == 2) {  // a parabola
    const double curvature = (d[1] - d[0]) / (h[0] + h[1]);
    return {d[0] - curvature * h[0], d[0] + curvature * h[0], d[1] + curvature * h[1]};
  }
  std::vector<double> lower(last + 1);
  std::vector<double> diagonal(last + 1);
  std::vector<double> upper(last + 1);
  std::vector<double> s(last + 1);
  for (std::size_t k = 1; k < last; ++k) {
    lower[k] = h[k];
    diagonal[k] = 2 * (h[k - 1] + h[k]);
    upper[k] = h[k - 1];
    s[k] = 3 * (h[k] * d[k - 1] + h[k - 1] * d[k]);
  }
  // The third derivative is continuous between the outermost piece and the next.
  const auto close = [&](std::size_t row, std::size_t outer, std::size_t inner, double& coupling) {
    const double both = h[outer] + h[inner];
    diagonal[row] = h[inner];
    coupling = both;
    s[row] = ((h[outer] + 2 * both) * h[inner] * d[outer] + square(h[outer]) * d[inner]) / both;
  };
  close(0, 0, 1, upper[0]);
  close(last, last - 1, last - 2, lower[last]);

  for (std::size_t k = 1; k <= last; ++k) {
    const double factor = lower[k] / diagonal[k - 1];
    diagonal[k] -= factor * upper[k - 1];
    s[k] -= factor * s[k - 1];
  }
  s[last] /= diagonal[last];
  for (std::size_t k = last; k-- > 0;) s[k] = (s[k] - upper[k] * s[k + 1]) / diagonal[k];
  return s;
}

}  // namespace

std::vector<double> make_spline(const std::vector<double>& knots, const std::vector<double>& values) {
  std::vector<double> h(knots.size() - 1);
  std::vector<double> d(h.size());
  for (std::size_t k = 0; k < h.size(); ++k) {
    h[k] = knots[k + 1] - knots[k];
    d[k] = (values[k + 1] - values[k]) / h[k];
  }
  const std::vector<double> s = knot_slopes(h, d);
  std::vector<double> table{static_cast<double>(knots.size())};
  table.insert(table.end(), knots.begin(), knots.end());
  for (std::size_t k = 0; k < h.size(); ++k) {
    table.insert(table.end(), {values[k], s[k], (3 * d[k] - 2 * s[k] - s[k + 1]) / h[k],
                               (s[k] + s[k + 1] - 2 * d[k]) / square(h[k])});
  }
  return table;
}

}  // namespace polyale
