# The programs that run on the emulated board. scripts/test-board builds them.
cmake_minimum_required(VERSION 3.20)
project(board_tests LANGUAGES C CXX)

add_subdirectory(../.. pasde)
add_compile_options(-Wall -Wextra -Wpedantic -Werror -ffp-contract=off)
add_subdirectory(../../examples/embedded example)

foreach(program arithmetic relay)
  add_executable(${program} ${program}.c)
  target_link_libraries(${program} PRIVATE pasde::pasde mps2)
endforeach()
add_executable(from_cpp from_cpp.cpp)
target_link_libraries(from_cpp PRIVATE pasde::pasde mps2)
target_compile_options(from_cpp PRIVATE -fno-exceptions -fno-rtti)

if(NOT "anchored" IN_LIST PASDE_WITHOUT)
  # Only these files differ in a build without some searches, so they take the library's place.
  set(core ../../cpp/src)
  add_library(fewer_searches OBJECT ${core}/searches/roster.cpp ${core}/assembly.cpp
                                    ${core}/run/validate.cpp)
  target_include_directories(fewer_searches PRIVATE ${core} ../../cpp/include)
  target_compile_options(fewer_searches PRIVATE $<TARGET_PROPERTY:pasde,COMPILE_OPTIONS>)
  target_compile_definitions(
    fewer_searches PRIVATE "PASDE_WITHOUT=\",interpolation,regression,cma_es,fronts,\"")
  add_executable(relay_with_fewer_searches relay.c)
  target_link_libraries(relay_with_fewer_searches PRIVATE fewer_searches pasde::pasde mps2)
endif()
