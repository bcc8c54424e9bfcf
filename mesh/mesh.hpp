// The moving mesh on the host. Given the generators' next positions it chooses the flips, and
// reports the few flat records that differ from the step before.
#pragma once

#include <optional>
#include <vector>

#include "mesh/dual.hpp"

namespace polyale {

template <class Record>
struct Change {
  int index;
  Record record;
};

struct Patch {
  std::vector<Change<Vertex>> vertices;
  std::vector<Change<Face>> faces;
  std::vector<Change<Ring>> rings;
};

/// An edge flips once its in-circle determinant exceeds this fraction of the largest that the sizes of
/// its triangles allow. Cocircular generators, as in a square lattice, then never flip to and fro.
constexpr double flip_margin = 1e-4;

/// That fraction, for the edge ab between the triangles abc and bad.
double circle_violation(Point a, Point b, Point c, Point d);

class Mesh {
 public:
  Mesh(Triangulation triangulation, Point period);

  [[nodiscard]] const Triangulation& triangulation() const { return triangulation_; }
  [[nodiscard]] Dual dual() const { return Dual(triangulation_); }

  /// Sliver s is element cell_count + s, and has the faces face_count + 4 s onward. More flips than
  /// this in one step are deferred.
  [[nodiscard]] int max_slivers() const { return dual().cell_count() / 32 + 32; }
  [[nodiscard]] int sliver_count() const { return static_cast<int>(flips_.size()); }
  /// How many edges wanted to flip in the last step and had to wait.
  [[nodiscard]] int deferred_count() const { return deferred_; }

  /// Starts a step towards `positions`. Returns a generator of a triangle that would invert, in which
  /// case nothing has changed. Otherwise patch() turns the flat mesh into the spacetime mesh of the step.
  std::optional<int> begin_step(const Point* positions);

  /// Keeps or undoes the flips. patch() then turns the spacetime mesh into the flat mesh that results.
  void end_step(bool accepted);

  [[nodiscard]] const Patch& patch() const { return patch_; }

  /// Accounts for moving each generator by minus its shift. All flat records change.
  void rebase(const std::vector<Shift>& shifts);

 private:
  struct Candidate {
    int edge;
    double violation;
  };

  /// The generators of an edge's triangles abc and bad, as a sees them. On the boundary, d is c.
  struct Quadrilateral {
    int a;
    Array<Image, 3> others;
  };

  void describe(int edge);
  /// a, b, c and d, relative to a.
  [[nodiscard]] Array<Point, 4> corners(int edge, const Point* positions) const;
  /// Nonzero for those of the edges from `first` on that are not plainly Delaunay between sound triangles.
  [[nodiscard]] Pack screen(int first, const Point* positions) const;
  std::optional<int> find_candidates(const Point* positions);
  void choose_flips(const Point* positions);
  void flip_and_describe();
  void undo_flips();

  Triangulation triangulation_;
  Point period_;
  std::vector<Quadrilateral> quadrilaterals_;  // by edge; the half-edges give the same, but slowly
  std::vector<Candidate> candidates_;
  std::vector<int> flips_;
  std::vector<Change<int>> first_spokes_;  // of the cells at flips, before the step
  int deferred_ = 0;
  Patch patch_;
};

}  // namespace polyale
