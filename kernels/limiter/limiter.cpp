#include "kernels/limiter/limiter.hpp"

#include "kernels/limiter/remap.hpp"
#include "kernels/transfer.hpp"

namespace polyale {
namespace {

/// First-order finite volumes stay positive up to dt speed perimeter/area = 2.
constexpr double subcell_courant = 1.6;

/// Calls place(index, start) with the running sum of size(index), and returns the total.
template <class Item>
struct PrefixSum {
  Item item;

  KOKKOS_FUNCTION void operator()(int index, int& sum, bool is_final) const {
    const int size = item.size(index);
    if (is_final) item.place(index, sum, size);
    sum += size;
  }
};

template <class Item>
int prefix_sum(int count, const Item& item) {
  int total = 0;
  if (count > 0) Kokkos::parallel_scan("list troubled", Kokkos::RangePolicy<Execution>(0, count), PrefixSum<Item>{item}, total);
  return total;
}

template <class Test>
struct Passing {
  Test test;
  List<int> indices;

  [[nodiscard]] POLYALE_INLINE int size(int index) const { return test(index) ? 1 : 0; }
  POLYALE_INLINE void place(int index, int start, int size) const {
    if (size > 0) indices(start) = index;
  }
};

struct IsSuspect {
  List<Treatment> treatments;
  POLYALE_INLINE bool operator()(int cell) const { return treatments(cell) == Treatment::suspect; }
};

/// Among the cells that have sectors.
struct HasTrouble {
  List<Treatment> treatments;
  List<int> first_sectors;
  bool wanted;
  POLYALE_INLINE bool operator()(int cell) const { return first_sectors(cell) >= 0 && is_troubled(treatments(cell)) == wanted; }
};

struct SectorIs {
  enum Role { traced, troubled, on_frontier };

  Role role;
  List<Sector> records;
  List<Treatment> treatments;

  POLYALE_INLINE bool operator()(int sector) const {
    const int beyond = records(sector).beyond[SubcellGrid::face];
    const bool here = is_troubled(treatments(records(sector).cell));
    const bool there = beyond >= 0 && is_troubled(treatments(records(beyond).cell));
    return role == traced ? here || there : role == troubled ? here : here && beyond >= 0 && !there;
  }
};

/// Gives sectors to the troubled cells and their neighbours.
struct OldSectors {
  Topology unflipped;
  List<Treatment> treatments;
  List<int> first_sectors;

  [[nodiscard]] POLYALE_INLINE int size(int cell) const {
    const Ring& ring = unflipped.rings(cell);
    bool is_near = is_troubled(treatments(cell));
    for (int k = 0; k < ring.count && !is_near; ++k) {
      const Face& face = unflipped.faces(ring.entries[k] / 2);
      is_near = !face.on_boundary() && is_troubled(treatments(face.left + face.right.index - cell));
    }
    return is_near ? ring.count : 0;
  }

  POLYALE_INLINE void place(int cell, int start, int size) const { first_sectors(cell) = size > 0 ? start : -1; }
};

/// Gives the troubled cells room for their new averages. A flip may leave some of it unused.
struct NewSectors {
  List<Ring> rings;
  Level next;

  [[nodiscard]] POLYALE_INLINE int size(int cell) const { return is_troubled(next.treatments(cell)) ? rings(cell).count : 0; }
  POLYALE_INLINE void place(int cell, int start, int /*size*/) const { next.first_sectors(cell) = start; }
};

struct DescribeSectors {
  Topology unflipped;
  List<Point> from, to;
  List<Shape> shapes;
  List<int> first_sectors;
  List<Sector> records;

  KOKKOS_FUNCTION void operator()(int cell) const {
    const int first = first_sectors(cell);
    if (first < 0) return;
    const Ring& ring = unflipped.rings(cell);
    const Point origin = shapes(cell).axes.centre;
    const auto corner = [&](const List<Point>& vertices, int k) {
      return unflipped.offset(vertices, unflipped.edge(ring.entries[k % ring.count]).start.from, origin);
    };
    Array<double, mode_count(1)> moments;
    polygon_moments<1>(ring.count, [&](int k) { return corner(to, k); }, moments.items);
    const Point apex{moments[1] / moments[0], moments[2] / moments[0]};
    for (int k = 0; k < ring.count; ++k) {
      Sector sector{cell, ring.entries[k], k, {{0, 0}, corner(from, k), corner(from, k + 1)}, {apex, corner(to, k) - apex, corner(to, k + 1) - apex},
                    {-1, first + (k + ring.count - 1) % ring.count, first + (k + 1) % ring.count}, {0, 0}};
      const Image other = unflipped.edge(sector.entry).neighbour;
      if (other.index < 0) {
        sector.beyond[SubcellGrid::face] = other.index;
      } else if (first_sectors(other.index) >= 0) {
        int place = 0;
        while (unflipped.rings(other.index).entries[place] / 2 != sector.entry / 2) ++place;
        sector.beyond[SubcellGrid::face] = first_sectors(other.index) + place;
        sector.beyond_face = (shapes(other.index).axes.centre - origin) + displacement(other.shift, unflipped.period);
      }
      records(first + k) = sector;
    }
  }
};

/// A flip is either a sliver between four clean cells or a remap between four troubled ones.
/// Threads may race to mark a cell, but all write the same, and the fixed point is unique.
struct SpreadOverFlips {
  Topology topology;
  Selection slivers;
  List<Treatment> treatments;

  KOKKOS_FUNCTION void operator()(int k, int& changed) const {
    const auto cells = make_array<4>([&](int i) { return topology.faces(topology.rings(slivers[k]).entries[i] / 2).left; });
    bool any = false;
    for (const int cell : cells.items) any = any || is_troubled(treatments(cell));
    for (const int cell : cells.items) {
      if (!any || is_troubled(treatments(cell))) continue;
      treatments(cell) = Treatment::second_order;
      ++changed;
    }
  }
};

struct MarkTroubled {
  List<Treatment> treatments;
  KOKKOS_FUNCTION void operator()(int cell) const { treatments(cell) = Treatment::second_order; }
};

struct CountTreatments {
  List<Treatment> treatments;
  Treatment least;
  KOKKOS_FUNCTION void operator()(int cell, int& count) const { count += treatments(cell) >= least ? 1 : 0; }
};

}  // namespace

template <class Test>
void Limiter::Compacted::fill(int candidates, const Test& test) {
  reserve(indices, candidates);
  count = prefix_sum(candidates, Passing<Test>{test, indices});
}

Limiter::Limiter(const Problem& problem, const Kernels& kernels, const DeviceMesh& mesh, const Rules* rules, const SubcellGrid& grid)
    : kernels_(kernels), mesh_(mesh), rules_(rules), everywhere_(problem.limiter == LimiterKind::everywhere),
      courant_(subcell_courant * min(1.0, problem.cfl / Problem().cfl)),
      suspects_{List<int>("suspects", mesh.cell_count())}, troubled_cells_{List<int>("troubled cells", mesh.cell_count())},
      clean_neighbours_{List<int>("clean neighbours", mesh.cell_count())}, traced_sectors_{List<int>("traced sectors", 1)},
      troubled_sectors_{List<int>("troubled sectors", 1)}, frontier_sectors_{List<int>("frontier sectors", 1)},
      first_sectors_("first sectors", mesh.cell_count()) {
  const auto table = [&](const std::string& label, int length) { return Table(label, 1, problem.variables() * length); };
  sectors_ = {List<Sector>("sectors", 1), table("subcell averages", grid.count), table("subcell primitives", grid.count),
              table("subcell traces", 2 * grid.edge_count), table("updated subcells", grid.count), table("sector outflows", 1)};
}

void Limiter::detect(const Slab& slab, Selection cells, const ProgramRef& initial, const Level& now, const Level& next) {
  if (everywhere_) {
    for_each_index("mark all", mesh_.cell_count(), MarkTroubled{next.treatments});
  } else if (cells.count > 0) {
    kernels_.screen(slab, cells, now, next);
    suspects_.fill(mesh_.cell_count(), IsSuspect{next.treatments});
    kernels_.inspect(slab, suspects_.all(), initial, now, next);
  }
}

void Limiter::spread_over_flips(const Slab& slab, const Level& next) const {
  const Selection slivers = mesh_.slivers();
  for (int changed = slivers.count; changed > 0;) {
    Kokkos::parallel_reduce("spread over flips", Kokkos::RangePolicy<Execution>(0, slivers.count), SpreadOverFlips{slab.topology, slivers, next.treatments}, changed);
  }
}

Limiter::Census Limiter::take_census(const Level& next) const {
  const auto at_least = [&](Treatment least) {
    int count = 0;
    Kokkos::parallel_reduce("count troubled", Kokkos::RangePolicy<Execution>(0, mesh_.cell_count()), CountTreatments{next.treatments, least}, count);
    return count;
  };
  Census census{at_least(Treatment::second_order), 0, std::nullopt};
  if (census.troubled > 0) census.first_order = at_least(Treatment::first_order);
  if (census.first_order > 0 && at_least(Treatment::failed) > 0) {
    const std::vector<Treatment> treatments = downloaded(next.treatments);
    census.failed = static_cast<int>(std::find(treatments.begin(), treatments.end(), Treatment::failed) - treatments.begin());
  }
  return census;
}

void Limiter::list_sectors(const Slab& slab, Level& next) {
  const int cells = mesh_.cell_count();
  sector_count_ = prefix_sum(cells, OldSectors{mesh_.unflipped_topology(), next.treatments, first_sectors_});
  reserve(sectors_.records, sector_count_);
  for (Table* table : {&sectors_.averages, &sectors_.primitives, &sectors_.traces, &sectors_.updated, &sectors_.outflows}) reserve(*table, sector_count_);
  reserve(next.subcells, prefix_sum(cells, NewSectors{slab.topology.rings, next}));
  for_each_index("describe sectors", cells, DescribeSectors{mesh_.unflipped_topology(), slab.from, mesh_.unflipped_vertices(), slab.shapes, first_sectors_, sectors_.records});
  troubled_cells_.fill(cells, HasTrouble{next.treatments, first_sectors_, true});
  clean_neighbours_.fill(cells, HasTrouble{next.treatments, first_sectors_, false});
  traced_sectors_.fill(sector_count_, SectorIs{SectorIs::traced, sectors_.records, next.treatments});
  troubled_sectors_.fill(sector_count_, SectorIs{SectorIs::troubled, sectors_.records, next.treatments});
  frontier_sectors_.fill(sector_count_, SectorIs{SectorIs::on_frontier, sectors_.records, next.treatments});
}

void Limiter::rebuild(const Slab& slab, const Level& next) const {
  remap_subcells(slab, mesh_.unflipped_topology().rings, rules_, sectors_, first_sectors_, troubled_cells_.all(), next);
  kernels_.rebuild(slab, troubled_cells_.all(), courant_, next);
}

Limiter::Outcome Limiter::limit_initial(const Slab& instant, const ProgramRef& initial, Level& level, const Level& spare) {
  // A first screening finds the cells' means, which stand in for the ranges of a step before.
  kernels_.screen(instant, mesh_.cells(), spare, level);
  copy_list(spare.bounds, level.bounds);
  detect(instant, mesh_.cells(), initial, spare, level);
  if (take_census(level).troubled == 0) return {};
  list_sectors(instant, level);
  kernels_.project_sectors(instant, troubled_sectors_.all(), initial, level, sectors_);
  rebuild(instant, level);
  // The averages are what they are, so a second verdict on them is final.
  if (take_census(level).first_order > 0) rebuild(instant, level);
  const Census census = take_census(level);
  return {census.troubled, census.failed};
}

Limiter::Outcome Limiter::limit(const Slab& slab, const Level& now, Level& next) {
  detect(slab, mesh_.cells(), {}, now, next);
  // Each round can make a neighbour troubled, or a troubled cell first order. It ends when none does.
  for (Census before{0, 0, std::nullopt};;) {
    spread_over_flips(slab, next);
    const Census census = take_census(next);
    if (census.failed || (census.troubled == before.troubled && census.first_order == before.first_order)) return {census.troubled, census.failed};
    before = census;

    list_sectors(slab, next);
    kernels_.project_sectors(slab, {0, sector_count_}, {}, now, sectors_);
    kernels_.trace_subcells(slab, traced_sectors_.all(), next, sectors_);
    kernels_.update_subcells(slab, troubled_sectors_.all(), sectors_);
    rebuild(slab, next);
    kernels_.integrate_faces(slab, frontier_sectors_.all(), Between::troubled_and_clean, now, sectors_);
    kernels_.correct(slab, clean_neighbours_.all(), now, next);
    if (!everywhere_) detect(slab, clean_neighbours_.all(), {}, now, next);
  }
}

}  // namespace polyale
