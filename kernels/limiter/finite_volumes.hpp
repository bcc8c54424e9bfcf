// Well-balanced ALE finite volumes on the subcells, by the MUSCL-Hancock method:
//
//   |s(n+1)| v(n+1) = |s(n)| v(n) - sum over edges [F*(Q_E + left, Q_E + right) - F(Q_E)] . n + dt |s| dS
//
// with one point on each edge, half way through the step, which is exact for the area that it sweeps.
#pragma once

#include "kernels/boundary.hpp"
#include "kernels/limiter/sector.hpp"
#include "kernels/transpose.hpp"

namespace polyale {

struct SectorMotion {
  Wedge<Pack> from, to;
  Vec2<Pack> origin;
  Pack old_area, new_area;  // of one subcell

  POLYALE_INLINE SectorMotion(const Slab& slab, const SubcellGrid& grid, const List<Sector>& records,
                              const Lanes& lanes)
      : from(make_wedges([&](int lane) { return records(lanes[lane]).from; })),
        to(make_wedges([&](int lane) { return records(lanes[lane]).to; })),
        origin(make_points([&](int lane) { return slab.shapes(records(lanes[lane]).cell).axes.centre; })),
        old_area(cross(from.a, from.b) * (0.5 / grid.count)),
        new_area(cross(to.a, to.b) * (0.5 / grid.count)) {}

  [[nodiscard]] POLYALE_INLINE Vec2<Pack> path(Point p) const {
    return (to.apex - from.apex) + in_sector(p, to.a - from.a, to.b - from.b);
  }
  [[nodiscard]] POLYALE_INLINE Vec2<Pack> half_way(Point p) const {
    return origin + (from.apex + in_sector(p, from.a, from.b) + 0.5 * path(p));
  }
};

struct FiniteVolumeWork {
  Events* events;
  Normals* normals;
  Medium medium;
  Row* left;
  Row* right;  // follows `left`
  Row* q;
  Row* flux;
  Pack* packed;

  POLYALE_INLINE FiniteVolumeWork(Arena& arena, int variables)
      : events(arena.take<Events>()),
        normals(arena.take<Normals>()),
        medium(arena, variables),
        left(arena.take<Row>(2 * variables)),
        right(left + variables),
        q(arena.take<Row>(variables)),
        flux(arena.take<Row>(variables)),
        packed(arena.take<Pack>(2 * variables * SubcellGrid::most_edges)) {}

  /// The events, normals and equilibrium of the edges.
  POLYALE_STAGE void place_edges(const Team& team, const Equations& equations, const Slab& slab,
                                 const SubcellGrid& grid, const SectorMotion& sector) const {
    team.each(grid.edge_count, [&](int e) {
      const SubcellGrid::Edge& edge = grid.edges[e];
      const Vec2<Pack> span =
          0.5 * in_sector(edge.span, sector.from.a + sector.to.a, sector.from.b + sector.to.b);
      normals->set(e, span, sector.path(edge.middle) + slab.dt * equations.chart.velocity, slab.dt);
      events->set(e, sector.half_way(edge.middle), splat(slab.time + 0.5 * slab.dt));
    });
    evaluate_formulas(team, equations.equilibrium, equations.chart, *events, grid.edge_count,
                      medium.equilibrium);
  }

  POLYALE_INLINE void load(const Team& team, const Table& table, const Lanes& lanes, int count,
                           Row* out) const {
    gather(team, table, lanes, packed);
    unpack_rows(team, packed, table.extent_int(1) / count, count, out);
  }

  POLYALE_INLINE void store(const Team& team, const Row* in, int count, const Table& table,
                            const Lanes& lanes) const {
    pack_rows(team, in, table.extent_int(1) / count, count, packed);
    scatter(team, packed, table, lanes);
  }
};

/// Fills the traces of the sectors, and starts `updated` as all terms but the fluxes.
template <class System>
struct TraceSubcells {
  Physics<System> physics;
  Slab slab;
  const Rules* rules;
  List<Treatment> treatments;
  Sectors sectors;

  struct Work : FiniteVolumeWork {
    Nodes* centroids;  // of the subcells, then of those beyond the rim
    Row* advance;      // [variable][subcell]: the change over half a step
    Row* is_sound;     // [left, right][edge]

    POLYALE_INLINE Work(Arena& arena, int variables)
        : FiniteVolumeWork(arena, variables),
          centroids(arena.take<Nodes>()),
          advance(arena.take<Row>(variables)),
          is_sound(arena.take<Row>(2)) {}
  };

  POLYALE_INLINE void operator()(const Team& team, const Lanes& lanes, const Work& work) const {
    const SubcellGrid& grid = rules->grid;
    const int variables = physics.variables;
    const SectorMotion sector(slab, grid, sectors.records, lanes);
    work.load(team, sectors.primitives, lanes, grid.count, work.q);
    load_surroundings(team, lanes, sector, work);
    extrapolate(team, sector, work);

    work.place_edges(team, physics, slab, grid, sector);
    work.load(team, sectors.averages, lanes, grid.count, work.q);
    for (int side = 0; side < sides(); ++side) {
      Row* traces = work.left + side * variables;
      to_conserved(team, physics, work.medium.equilibrium, traces, grid.edge_count, traces);
      physical_fluxes(team, physics, work.medium.equilibrium, traces, *work.normals, grid.edge_count,
                      work.flux);
      const Pack scale = (side - 0.5) / sector.old_area;
      for_each_subcell(team, side, [&](int v, int s, const Array<int, 3>& edges) {
        Pack sum{};
        for (const int e : edges.items) sum += work.flux[v][e] - work.normals->t[e] * work.q[v][s];
        work.advance[v][s] = scale * sum;
      });
    }
    if (physics.has_gravity()) {
      evaluate_source(team, sector, work.q, work);
      team.each(variables, grid.count, [&](int v, int s) { work.advance[v][s] += 0.5 * work.flux[v][s]; });
      work.place_edges(team, physics, slab, grid, sector);
    }
    finish_traces(team, lanes, work);
    work.store(team, work.left, grid.edge_count, sectors.traces, lanes);

    if (physics.has_gravity()) {
      team.each(variables, grid.count, [&](int v, int s) { work.advance[v][s] += work.q[v][s]; });
      evaluate_source(team, sector, work.advance, work);
    }
    team.each(variables, grid.count, [&](int v, int s) {
      work.q[v][s] *= sector.old_area;
      if (physics.has_gravity()) work.q[v][s] += 0.5 * (sector.old_area + sector.new_area) * work.flux[v][s];
    });
    work.store(team, work.q, grid.count, sectors.updated, lanes);
  }

  /// A single subcell is upright, so it is on the left of all its edges.
  [[nodiscard]] POLYALE_INLINE int sides() const { return min(rules->grid.count, 2); }

  /// Calls f(variable, subcell, edges) for the subcells that are on that side of their edges.
  template <class F>
  POLYALE_INLINE void for_each_subcell(const Team& team, int side, F f) const {
    team.each(rules->grid.count, physics.variables, [&](int s, int v) {
      const SubcellGrid::Subcell& subcell = rules->grid.subcells[s];
      if (subcell.is_upright == (side == 0)) f(v, s, subcell.edges);
    });
  }

  /// Extends q and the centroids by the subcells beyond the rim. Beyond the boundary, a subcell sees itself.
  POLYALE_INLINE void load_surroundings(const Team& team, const Lanes& lanes, const SectorMotion& sector,
                                        const Work& work) const {
    const SubcellGrid& grid = rules->grid;
    team.spread(grid.count, [&](int s) {
      work.centroids->set(s, in_sector(grid.subcells[s].centroid, sector.from.a, sector.from.b), Pack{});
    });
    team.each(3 * grid.side, [&](int e) {
      const int own = grid.edges[e].left;
      const int other = grid.edges[grid.facing(e)].left;
      const Lanes beyond = make_array<lane_count>(
          [&](int lane) { return sectors.records(lanes[lane]).beyond[e / grid.side]; });
      const auto centroid = [&](int lane) {
        const Sector& here = sectors.records(lanes[lane]);
        if (beyond[lane] < 0)
          return in_sector(2.0 * grid.edges[e].middle - grid.subcells[own].centroid, here.from.a,
                           here.from.b);
        const Wedge<double>& there = sectors.records(beyond[lane]).from;
        return in_sector(grid.subcells[other].centroid, there.a, there.b) +
               (e < grid.side ? here.beyond_face : Point{0, 0});
      };
      work.centroids->set(grid.count + e, make_points(centroid), Pack{});
      const auto rows = make_array<lane_count>([&](int lane) {
        return beyond[lane] < 0 ? row_of(sectors.primitives, lanes[lane]) + own
                                : row_of(sectors.primitives, beyond[lane]) + other;
      });
      for (int v = 0; v < physics.variables; ++v)
        work.q[v][grid.count + e] = make_pack([&](int lane) { return rows[lane][v * grid.count]; });
    });
  }

  /// The primitive traces at the old time: least-squares slopes, scaled as by Barth and Jespersen to stay
  /// within the neighbours' values.
  POLYALE_INLINE void extrapolate(const Team& team, const SectorMotion& sector, const Work& work) const {
    const SubcellGrid& grid = rules->grid;
    team.each(physics.variables, 3 * grid.side,
              [&](int v, int e) { work.right[v][e] = work.q[v][grid.count + e]; });
    team.each(grid.count, [&](int s) {
      const SubcellGrid::Subcell& subcell = grid.subcells[s];
      const auto others = make_array<3>([&](int k) {
        return subcell.is_upright ? grid.edges[subcell.edges[k]].right : grid.edges[subcell.edges[k]].left;
      });
      const auto d =
          make_array<3>([&](int k) { return work.centroids->at(others[k]) - work.centroids->at(s); });
      const auto reach = make_array<3>([&](int k) {
        return in_sector(grid.edges[subcell.edges[k]].middle - subcell.centroid, sector.from.a,
                         sector.from.b);
      });
      const Vec2<Pack> first = d[0].x * d[0] + d[1].x * d[1] + d[2].x * d[2];
      const Vec2<Pack> second = d[0].y * d[0] + d[1].y * d[1] + d[2].y * d[2];
      const Pack inverse = 1.0 / cross(first, second);
      const auto weights = make_array<3>([&](int k) {
        return inverse * Vec2<Pack>{cross(d[k], second), cross(first, d[k])};
      });
      Row* traces = subcell.is_upright ? work.left : work.right;
      for (int v = 0; v < physics.variables; ++v) {
        const Pack own = work.q[v][s];
        const auto jumps = make_array<3>([&](int k) { return work.q[v][others[k]] - own; });
        const Vec2<Pack> slope = jumps[0] * weights[0] + jumps[1] * weights[1] + jumps[2] * weights[2];
        const auto steps = make_array<3>([&](int k) { return dot(slope, reach[k]); });
        const auto highest = [](const Array<Pack, 3>& x) { return max(max(x[0], x[1]), max(x[2], Pack{})); };
        const auto lowest = [](const Array<Pack, 3>& x) { return min(min(x[0], x[1]), min(x[2], Pack{})); };
        const Pack scale = min(
            splat(1), min(highest(jumps) / (highest(steps) + tiny), lowest(jumps) / (lowest(steps) - tiny)));
        for (int k = 0; k < 3; ++k) traces[v][subcell.edges[k]] = own + scale * steps[k];
      }
    });
  }

  /// flux = dt times the source of the state q. It overwrites the equilibrium with that at the centroids.
  POLYALE_INLINE void evaluate_source(const Team& team, const SectorMotion& sector, const Row* q,
                                      const Work& work) const {
    const SubcellGrid& grid = rules->grid;
    team.each(grid.count, [&](int s) {
      work.events->set(s, sector.half_way(grid.subcells[s].centroid), splat(slab.time + 0.5 * slab.dt));
    });
    work.medium.evaluate(team, physics, *work.events, grid.count);
    sources(team, physics, work.medium, q, grid.count, slab.dt, work.flux);
  }

  /// Advances the traces by half a step. A subcell with an inadmissible one falls back to its average.
  POLYALE_INLINE void finish_traces(const Team& team, const Lanes& lanes, const Work& work) const {
    const SubcellGrid& grid = rules->grid;
    const Pack is_second_order = make_pack(
        [&](int lane) { return treatments(sectors.records(lanes[lane]).cell) < Treatment::first_order; });
    for (int side = 0; side < sides(); ++side) {
      Row* traces = work.left + side * physics.variables;
      Row& is_sound = work.is_sound[side];
      for_each_subcell(team, side, [&](int v, int s, const Array<int, 3>& edges) {
        for (const int e : edges.items) traces[v][e] += work.advance[v][s];
      });
      to_primitive(team, physics, work.medium.equilibrium, traces, grid.edge_count, work.flux);
      team.each(grid.edge_count, [&](int e) {
        is_sound[e] =
            is_admissible(physics, work.medium.equilibrium, work.flux, e) ? is_second_order : Pack{};
      });
      for_each_subcell(team, side, [&](int v, int s, const Array<int, 3>& edges) {
        const auto keeps = is_sound[edges[0]] * is_sound[edges[1]] * is_sound[edges[2]] != 0;
        for (const int e : edges.items) traces[v][e] = keeps ? traces[v][e] : work.q[v][s];
        work.advance[v][s] = keeps ? work.advance[v][s] : Pack{};
      });
    }
  }
};

/// Finishes `updated`, and records what leaves through each sector's face.
template <class System>
struct UpdateSubcells {
  Physics<System> physics;
  Slab slab;
  const Rules* rules;
  List<Treatment> treatments;
  Sectors sectors;

  using Work = FiniteVolumeWork;

  /// The Osher and HLLC fluxes can empty a subcell, so the edges of first-order cells take HLL instead.
  POLYALE_INLINE void fall_back_to_hll(const Team& team, const Lanes& lanes, const Work& work) const {
    const auto is_first_order = [&](int sector) {
      return sector >= 0 && treatments(sectors.records(sector).cell) >= Treatment::first_order;
    };
    const Pack here = make_pack([&](int lane) { return is_first_order(lanes[lane]); });
    const Pack on_face = here + make_pack([&](int lane) {
                           return is_first_order(sectors.records(lanes[lane]).beyond[SubcellGrid::face]);
                         });
    if (!any_lane(on_face != 0)) return;
    const SubcellGrid& grid = rules->grid;
    Physics<System> robust = physics;
    robust.flux = FluxKind::hll;
    numerical_fluxes(team, robust, work.medium.equilibrium, work.left, work.right, *work.normals,
                     grid.edge_count, work.q);
    team.each(physics.variables, grid.edge_count, [&](int v, int e) {
      work.flux[v][e] = (e < grid.side ? on_face : here) != 0 ? work.q[v][e] : work.flux[v][e];
    });
  }

  POLYALE_INLINE void operator()(const Team& team, const Lanes& lanes, const Work& work) const {
    const SubcellGrid& grid = rules->grid;
    const int variables = physics.variables;
    const SectorMotion sector(slab, grid, sectors.records, lanes);
    work.place_edges(team, physics, slab, grid, sector);
    work.load(team, sectors.traces, lanes, grid.edge_count, work.left);
    team.each(3 * grid.side, [&](int e) {
      const auto rows = make_array<lane_count>([&](int lane) {
        const int beyond = sectors.records(lanes[lane]).beyond[e / grid.side];
        return beyond < 0 ? row_of(sectors.traces, lanes[lane]) + e
                          : row_of(sectors.traces, beyond) + grid.facing(e);
      });
      for (int v = 0; v < variables; ++v)
        work.right[v][e] = make_pack([&](int lane) { return rows[lane][v * grid.edge_count]; });
    });

    const Lanes sides = make_array<lane_count>(
        [&](int lane) { return -1 - sectors.records(lanes[lane]).beyond[SubcellGrid::face]; });
    const Conditions conditions(physics, slab.topology.borders, sides);
    const bool at_boundary = any_lane(conditions.wall + conditions.prescribed != 0);
    if (at_boundary)
      outer_states(team, physics, conditions, *work.events, *work.normals, work.medium.equilibrium, work.left,
                   grid.side, work.flux, work.right);
    numerical_fluxes(team, physics, work.medium.equilibrium, work.left, work.right, *work.normals,
                     grid.edge_count, work.flux);
    if (physics.flux == FluxKind::osher || physics.flux == FluxKind::hllc)
      fall_back_to_hll(team, lanes, work);
    if (at_boundary) {
      seal_walls(team, physics, conditions, grid.side, work.flux);
      if constexpr (System::energy >= 0)
        team.each(grid.side, [&](int e) {
          work.flux[System::energy][e] -= wall_work(physics, conditions, work.flux, e);
        });
    }

    work.load(team, sectors.updated, lanes, grid.count, work.q);
    const Pack inverse = 1.0 / sector.new_area;
    team.each(grid.count, variables, [&](int s, int v) {
      const SubcellGrid::Subcell& subcell = grid.subcells[s];
      const Pack sum =
          work.flux[v][subcell.edges[0]] + work.flux[v][subcell.edges[1]] + work.flux[v][subcell.edges[2]];
      work.q[v][s] = (work.q[v][s] - (subcell.is_upright ? sum : -sum)) * inverse;
    });
    work.store(team, work.q, grid.count, sectors.updated, lanes);
    team.each(variables, [&](int v) {
      work.packed[v] = Pack{};
      for (int e = 0; e < grid.side; ++e) work.packed[v] += work.flux[v][e];
    });
    scatter(team, work.packed, sectors.outflows, lanes);
  }
};

}  // namespace polyale
