# The parts that a small target can leave out. docs/bare-metal.md says what each is.
set(methods anchored paper tracking)
set(searches interpolation levenberg_marquardt quasi_newton cutting_planes coordinate_scan
             regression cma_es)
set(parts ${methods} ${searches} fronts format1 heap texts vector_extensions)
list(JOIN parts ", " part_names)
set(PASDE_WITHOUT "" CACHE STRING "Parts to leave out, from: ${part_names}")

string(REGEX MATCHALL "[^;, ]+" left_out "${PASDE_WITHOUT}")
foreach(part IN LISTS left_out)
  if(NOT part IN_LIST parts)
    message(FATAL_ERROR "PASDE_WITHOUT names \"${part}\", but the parts are: ${part_names}.")
  endif()
  list(REMOVE_ITEM methods ${part})
  if(part STREQUAL "anchored" OR part IN_LIST searches) # a front is found with all of them
    list(APPEND left_out fronts)
  endif()
endforeach()
list(REMOVE_DUPLICATES left_out)
if(NOT methods)
  message(FATAL_ERROR "PASDE_WITHOUT leaves out every method. Keep anchored, paper or tracking.")
endif()

set(part_definitions)
set(public_part_definitions)
if(left_out)
  list(JOIN left_out "," listed)
  list(APPEND part_definitions "PASDE_WITHOUT=\",${listed},\"")
endif()
if("anchored" IN_LIST left_out) # and with it all that needs Eigen
  list(FILTER core_sources EXCLUDE REGEX
       "/cpp/src/(searches/|portfolio/portfolio|linalg/(covariance|symmetric_eigen))[a-z_/]*\\.cpp$")
endif()
if("fronts" IN_LIST left_out)
  list(FILTER core_sources EXCLUDE REGEX "/cpp/src/front(_searches)?/[a-z_/]*\\.cpp$")
endif()
if("heap" IN_LIST left_out) # a failed assertion prints, and the C library's printf allocates
  list(APPEND part_definitions NDEBUG)
  set_source_files_properties(cpp/src/linalg/symmetric_eigen.cpp PROPERTIES COMPILE_DEFINITIONS
                                                                            PASDE_WITHOUT_HEAP)
endif()
if("texts" IN_LIST left_out)
  list(APPEND public_part_definitions PASDE_WITHOUT_TEXTS)
endif()
if("vector_extensions" IN_LIST left_out)
  list(APPEND part_definitions PASDE_WITHOUT_VECTOR_EXTENSIONS)
endif()
