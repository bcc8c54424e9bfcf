// Everything that is asked of CGAL: the first triangulation, and the exact predicates for later flips.
#pragma once

#include "mesh/triangulation.hpp"

namespace polyale {

/// Renumbers the generators along a Hilbert curve, so that neighbours are close in memory.
void sort_along_curve(Generators& generators);

/// The Delaunay triangulation that holds the boundary edges. Throws InputError if a periodic
/// domain is too few generators across.
Triangulation triangulate(const Generators& generators, Point period);

bool is_anticlockwise(Point a, Point b, Point c);

/// Whether d is strictly inside the circle through the anticlockwise a, b and c.
bool is_in_circle(Point a, Point b, Point c, Point d);

}  // namespace polyale
