// The a posteriori subcell limiter: the order of its kernels, and the lists that they run over.
#pragma once

#include "kernels/device_mesh.hpp"
#include "kernels/kernels.hpp"

namespace polyale {

class Limiter {
 public:
  struct Outcome {
    int troubled = 0;
    std::optional<int> failed;  // a cell that first-order finite volumes left inadmissible
  };

  Limiter(const Problem& problem, const Kernels& kernels, const DeviceMesh& mesh, const Rules* rules, const SubcellGrid& grid);

  /// Replaces the projection by subcell averages of the formulas in cells that hold a jump.
  /// `spare` is a level whose treatments and bounds may be overwritten.
  Outcome limit_initial(const Slab& instant, const ProgramRef& initial, Level& level, const Level& spare);

  /// Recomputes the troubled cells of the candidate `next`, and corrects their neighbours.
  Outcome limit(const Slab& slab, const Level& now, Level& next);

 private:
  struct Census {
    int troubled, first_order;
    std::optional<int> failed;
  };

  void detect(const Slab& slab, Selection cells, const ProgramRef& initial, const Level& now, const Level& next);
  void spread_over_flips(const Slab& slab, const Level& next) const;
  [[nodiscard]] Census take_census(const Level& next) const;
  void list_sectors(const Slab& slab, Level& next);
  void rebuild(const Slab& slab, const Level& next) const;

  const Kernels& kernels_;
  const DeviceMesh& mesh_;
  const Rules* rules_;
  bool everywhere_;
  double courant_;

  /// The indices at which a test holds, in order.
  struct Compacted {
    List<int> indices;
    int count = 0;

    template <class Test>
    void fill(int candidates, const Test& test);
    [[nodiscard]] Selection all() const { return {0, count, indices.data()}; }
  };

  Compacted suspects_, troubled_cells_, clean_neighbours_;
  Compacted traced_sectors_, troubled_sectors_, frontier_sectors_;
  List<int> first_sectors_;  // by cell, for troubled cells and their neighbours
  int sector_count_ = 0;
  Sectors sectors_;
};

}  // namespace polyale
