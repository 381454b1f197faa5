cmake_minimum_required(VERSION 3.20)
project(pasde VERSION 0.1.0 LANGUAGES CXX)

option(PASDE_PYTHON "Build the Python extension" OFF)
option(PASDE_WERROR "Treat warnings as errors" OFF)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(Eigen3 REQUIRED NO_MODULE)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/avx[0-9]+\\.cpp$")
add_library(pasde ${core_sources})
add_library(pasde::pasde ALIAS pasde)
target_include_directories(
  pasde
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
  PRIVATE cpp/src)
target_compile_features(pasde PUBLIC cxx_std_17)
target_link_libraries(pasde PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
set_target_properties(pasde PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF)

set(warnings -Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${PASDE_WERROR}>:-Werror>)
# Fused multiply-adds would make the bits depend on the processor.
target_compile_options(pasde PRIVATE ${warnings} -ffp-contract=off -fno-math-errno
                                     -fno-semantic-interposition -fno-exceptions -fno-rtti)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_sources(pasde PRIVATE cpp/src/kernels/avx2.cpp cpp/src/kernels/avx512.cpp)
  set_source_files_properties(cpp/src/kernels/avx2.cpp PROPERTIES COMPILE_OPTIONS -mavx2)
  set_source_files_properties(cpp/src/kernels/avx512.cpp PROPERTIES COMPILE_OPTIONS -mavx512f)
  target_compile_definitions(pasde PRIVATE PASDE_X86_KERNELS)
endif()

if(PASDE_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 REQUIRED CONFIG)
  find_package(Threads REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_include_directories(_core PRIVATE cpp/src)
  # Parsing and optimizing pybind11 would otherwise be most of the time that an install takes.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON)
  target_compile_options(_core PRIVATE ${warnings} -O1 -ffp-contract=off)
  target_link_libraries(_core PRIVATE pasde Threads::Threads)
  install(TARGETS _core DESTINATION pasde)
endif()
