# A Kokkos in CMAKE_PREFIX_PATH comes first. Without one, ci/build-kokkos makes one for POLYALE_BACKEND.
set(POLYALE_BACKEND "openmp" CACHE STRING "The back end of the Kokkos to build if none is found")
# The system's own folders do not count: Debian's Kokkos, which other packages pull in, has no threads.
find_package(Kokkos QUIET COMPONENTS separable_compilation NO_CMAKE_SYSTEM_PATH NO_SYSTEM_ENVIRONMENT_PATH)
if(NOT Kokkos_FOUND)
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/ci/build-kokkos ${POLYALE_BACKEND}
                  OUTPUT_VARIABLE kokkos_prefix OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(POLYALE_OWN_KOKKOS ${kokkos_prefix} CACHE INTERNAL "")
  set(Kokkos_ROOT ${kokkos_prefix} CACHE PATH "")
  set(KokkosKernels_ROOT ${kokkos_prefix} CACHE PATH "")
  find_package(Kokkos REQUIRED COMPONENTS separable_compilation)
endif()
find_package(KokkosKernels REQUIRED NO_CMAKE_SYSTEM_PATH NO_SYSTEM_ENVIRONMENT_PATH)
include(cmake/gpu_compiler.cmake)
message(STATUS "Kokkos ${Kokkos_VERSION} for ${Kokkos_DEVICES}")

set(CGAL_DO_NOT_WARN_ABOUT_CMAKE_BUILD_TYPE ON)
find_package(CGAL REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(OpenMP COMPONENTS CXX)
find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

# glibc has had vector forms of all the functions that formulas use since 2.35.
include(CheckLibraryExists)
check_library_exists(mvec _ZGVdN4v_tanh "" POLYALE_HAVE_LIBMVEC)
