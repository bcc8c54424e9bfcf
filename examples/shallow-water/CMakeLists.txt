# A program that is polyale with one more system of equations. docs/architecture.md walks through it.
cmake_minimum_required(VERSION 3.21)
project(shallow_water LANGUAGES CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)

find_package(polyale REQUIRED)
add_executable(shallow-water main.cpp)
target_link_libraries(shallow-water PRIVATE polyale::apps)
polyale_compile_system(shallow-water ShallowWater ${CMAKE_CURRENT_SOURCE_DIR}/shallow_water.hpp)

enable_testing()
set(lake ${CMAKE_CURRENT_SOURCE_DIR}/lake.toml --force --set mesh.cells=60 --set time.end=0.1)
add_test(NAME "a lake stays at rest" COMMAND shallow-water run ${lake} --out rest --set define.drop=0)
set_tests_properties("a lake stays at rest" PROPERTIES PASS_REGULAR_EXPRESSION "error of h is 0.000e\\+00"
                     FAIL_REGULAR_EXPRESSION "warning")
add_test(NAME "a drop of 1e-6 stays that faint" COMMAND shallow-water run ${lake} --out drop)
set_tests_properties("a drop of 1e-6 stays that faint" PROPERTIES PASS_REGULAR_EXPRESSION "error of h is .....e-0[78]")
