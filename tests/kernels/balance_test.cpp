#include "tests/simulation.hpp"
#include "tests/testing.hpp"

namespace polyale {
namespace {

TEST_CASE("without a perturbation the fluctuation stays exactly zero") {
  const std::string name = GENERATE("noise-shu", "noise-gresho", "noise-kepler-steep", "noise-mhd");
  const auto [degree, option] = GENERATE(table<int, std::string>({{0, "scheme.flux=rusanov"},
                                                                  {1, "scheme.predictor=galerkin"},
                                                                  {2, "scheme.limiter=everywhere"},
                                                                  {3, "scheme.flux=osher"},
                                                                  {4, "scheme.flux=hll"}}));
  Simulation run(name, {"define.amplitude=0", set("scheme.degree", degree), option, "mesh.cells=120",
                        "mesh.generators=random"});
  while (run.tally.slivers < 5 && run.status().time < 10) run.step();
  CAPTURE(name, degree, option);
  CHECK(run.tally.slivers >= 5);
  const State state = run.solver->state();
  CHECK(std::count(state.coefficients.begin(), state.coefficients.end(), 0.0) ==
        std::ptrdiff_t(state.coefficients.size()));
}

TEST_CASE("an equilibrium that moves with time is kept exactly") {
  Simulation vortex("shu-vortex",
                    {"define.strength_e=5", "mesh.cells=200", "mesh.motion=fixed", "domain.velocity=[0, 0]"});
  CHECK(vortex.run().error() == 0);
}

TEST_CASE("noise on an equilibrium does not grow") {
  const std::string name = GENERATE("noise-shu", "noise-stirred", "noise-kepler-steep");
  const int degree = GENERATE(1, 2, 3, 4);
  Simulation run(name, {set("scheme.degree", degree), "mesh.cells=130", "time.end=6"});
  const double noise = run.error();
  run.run();
  CAPTURE(name, degree);
  CHECK(run.tally.slivers > 30);
  CHECK(run.tally.limited_cell_steps == 0);
  CHECK(noise > 1e-12);
  CHECK(run.error() < 2 * noise);
}

TEST_CASE("a perturbation of 1e-13 evolves like one of 1e-7") {
  const auto pulse = [](double amplitude) {
    Simulation run("atmosphere-pulse",
                   {"mesh.cells=200", set("define.amplitude", amplitude), "exact.rho=equilibrium.rho"});
    return run.run().error(2) / amplitude;
  };
  CHECK(pulse(1e-7) > 0.01);
  CHECK_THAT(pulse(1e-13), WithinRel(pulse(1e-7), 1e-2));
}

}  // namespace
}  // namespace polyale
