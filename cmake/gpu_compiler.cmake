# Only the targets that link Kokkos go to the GPU compiler, so it never sees CGAL.
if("CUDA" IN_LIST Kokkos_DEVICES OR "HIP" IN_LIST Kokkos_DEVICES)
  set(POLYALE_ON_GPU ON)
  kokkos_compilation(GLOBAL)
endif()

function(polyale_holds_kernels target)
  target_link_libraries(${target} PRIVATE Kokkos::kokkoskernels)
  if("HIP" IN_LIST Kokkos_DEVICES OR CMAKE_CXX_COMPILER_ID MATCHES "Clang")
    # Masks are combined with & and |, which work on packs and on single lanes alike.
    target_compile_options(${target} PRIVATE -Wno-bitwise-instead-of-logical)
  endif()
  if(POLYALE_ON_GPU)
    # Kokkos redirects a command only if it starts with the compiler.
    set_target_properties(${target} PROPERTIES CXX_COMPILER_LAUNCHER "")
  endif()
endfunction()
