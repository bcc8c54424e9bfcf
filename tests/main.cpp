#define CATCH_CONFIG_RUNNER
#include "kernels/solver.hpp"
#include "tests/testing.hpp"

int main(int argc, char** argv) {
  const polyale::Runtime runtime;
  return Catch::Session().run(argc, argv);
}
