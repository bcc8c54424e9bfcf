# polyale_compile_system(TARGET TYPE HEADER) compiles the kernels of a system into a target, with one
# translation unit for each degree and one for the subcell kernels, so that builds stay parallel and small.
function(polyale_compile_system target type header)
  string(MAKE_C_IDENTIFIER ${type} stem)
  string(TOLOWER ${stem} stem)
  set(head "#include \"${header}\"\n#include \"kernels/kernels_of.hpp\"\n")
  set(subcells "template class polyale::SubcellKernelsOf<${type}>")
  foreach(part subcells 0 1 2 3 4)
    set(file ${CMAKE_CURRENT_BINARY_DIR}/${stem}_${part}.cpp)
    if(part STREQUAL "subcells")
      file(CONFIGURE OUTPUT ${file} CONTENT "${head}${subcells};\n")
    else()
      file(CONFIGURE OUTPUT ${file} CONTENT
           "${head}extern ${subcells};\ntemplate polyale::Kernels* polyale::new_kernels<${type}, ${part}>(const polyale::KernelSetup&);\n")
    endif()
    target_sources(${target} PRIVATE ${file})
  endforeach()
endfunction()
