enable_language(C)

add_library(pasde_test_flags INTERFACE)
target_link_libraries(pasde_test_flags INTERFACE pasde)
target_include_directories(pasde_test_flags INTERFACE ${PROJECT_SOURCE_DIR}/cpp/src)
target_compile_options(
  pasde_test_flags INTERFACE ${pasde_warnings} ${pasde_arithmetic} -O1
                             "$<$<COMPILE_LANGUAGE:CXX>:-fno-exceptions;-fno-rtti>")
target_compile_definitions(pasde_test_flags INTERFACE PASDE_PROJECT_VERSION="${PROJECT_VERSION}"
                                                      $<$<BOOL:${PASDE_SANITIZE}>:PASDE_SANITIZE>)

function(pasde_part name)
  add_library(pasde_${name} OBJECT ${ARGN})
  target_link_libraries(pasde_${name} PUBLIC pasde_test_flags)
endfunction()

add_library(pasde_test_support STATIC support/scenario.cpp support/control_loop.cpp
                                      fuzz/harness.cpp)
target_link_libraries(pasde_test_support PUBLIC pasde_test_flags)
target_compile_definitions(pasde_test_support
                           PRIVATE PASDE_FIXTURES="${PROJECT_SOURCE_DIR}/tests/fixtures")

# Any further arguments are sources, or parts as pasde_NAME.
function(pasde_test name)
  set(sources ${ARGN})
  list(TRANSFORM sources REPLACE "^pasde_.*" "$<TARGET_OBJECTS:\\0>")
  add_executable(${name}_test ${sources})
  target_link_libraries(${name}_test PRIVATE pasde_test_support)
  add_test(NAME ${name} COMMAND ${name}_test)
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900)
endfunction()

pasde_test(c_api c_api_test.c)
set_target_properties(c_api_test PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
pasde_test(uncertainty uncertainty_test.cpp)
pasde_test(variables variables_test.cpp)
foreach(name buffer c_options invariants messages optimizer population portable_math)
  pasde_test(${name} ${name}_test.cpp)
endforeach()
# The default method's parts: one program for each folder, with the cases of all its files.
pasde_part(cases support/cases.cpp support/dense.cpp support/rig.cpp)
foreach(folder front linalg models portfolio searches survey tracking)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  pasde_test(${folder} ${sources} pasde_cases)
  # They take far longer to compile than to run.
  set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS $<$<BOOL:${PASDE_SANITIZE}>:-O0>)
endforeach()
pasde_test(quick_fuzz fuzz/quick_fuzz_test.cpp)

pasde_part(wide_dispatch support/wide_dispatch.cpp)
target_compile_options(pasde_wide_dispatch PRIVATE -Wno-psabi)
foreach(name kernels reproducibility)
  pasde_part(${name} ${name}_test.cpp)
  pasde_test(${name} pasde_${name})
  pasde_test(${name}_at_width_8 pasde_${name} pasde_wide_dispatch)
endforeach()

check_cxx_symbol_exists(__GLIBC__ cstdlib PASDE_HAS_GLIBC)
if(PASDE_HAS_GLIBC AND NOT BUILD_SHARED_LIBS)
  pasde_part(heap_trap support/heap_trap.cpp)
  foreach(name heap_trap memory no_allocation)
    pasde_test(${name} ${name}_test.cpp pasde_heap_trap)
  endforeach()
  target_link_options(memory_test PRIVATE LINKER:--wrap=calloc)
  # The compiler would otherwise assume that malloc changes no variable of the program.
  target_compile_options(heap_trap_test PRIVATE -fno-builtin)
  pasde_test(no_system_call no_system_call_test.cpp)
  if(NOT PASDE_SANITIZE) # which pads every frame
    find_package(Threads REQUIRED)
    pasde_test(stack stack_test.cpp)
    target_link_libraries(stack_test PRIVATE Threads::Threads)
  endif()
endif()

if(PASDE_FUZZ)
  target_compile_options(pasde PRIVATE -fsanitize=fuzzer-no-link)
  add_executable(fuzz_checkpoint fuzz/libfuzzer.cpp)
  target_link_libraries(fuzz_checkpoint PRIVATE pasde_test_support -fsanitize=fuzzer)
  add_executable(write_seeds fuzz/write_seeds.cpp)
  target_link_libraries(write_seeds PRIVATE pasde_test_support)
endif()
