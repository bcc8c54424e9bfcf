// The polygonal mesh that a triangulation stands for, as flat records.
//
// Vertices: one for each triangle, then the midpoint and the first generator of each boundary edge.
// Faces: one across each edge, then the two halves of each boundary edge.
#pragma once

#include "mesh/triangulation.hpp"

namespace polyale {

class Dual {
 public:
  explicit Dual(const Triangulation& triangulation) : t_(triangulation) {}

  [[nodiscard]] int cell_count() const { return static_cast<int>(t_.first_spoke.size()); }
  [[nodiscard]] int edge_count() const { return static_cast<int>(t_.half_of_edge.size()); }
  [[nodiscard]] int face_count() const { return edge_count() + 2 * boundary_count(); }
  [[nodiscard]] int triangle_count() const { return static_cast<int>(t_.origin.size() / 3); }
  [[nodiscard]] int vertex_count() const { return triangle_count() + 2 * boundary_count(); }

  [[nodiscard]] std::vector<Vertex> vertices() const;
  [[nodiscard]] std::vector<Face> faces() const;

  [[nodiscard]] Vertex centroid(int triangle) const;
  [[nodiscard]] Face face_across(int edge) const;
  /// Throws InputError if the cell has more than max_faces.
  [[nodiscard]] Ring ring(int cell) const;
  /// The entry, in the ring of the generator where a half-edge starts, of the face across it.
  [[nodiscard]] int entry(int half) const {
    return 2 * t_.edge[half] + (t_.half_of_edge[t_.edge[half]] == half ? 0 : 1);
  }

 private:
  [[nodiscard]] int boundary_count() const { return static_cast<int>(t_.boundary_side.size()); }
  [[nodiscard]] int midpoint(int half) const { return triangle_count() + 2 * (-1 - t_.twin[half]); }
  [[nodiscard]] int boundary_face(int half) const { return edge_count() + 2 * (-1 - t_.twin[half]); }

  const Triangulation& t_;
};

}  // namespace polyale
