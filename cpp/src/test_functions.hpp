// The twelve functions of the paper's Table 1.
#pragma once

#include <array>
#include <cstddef>

#include "kernels/kernels.hpp"

namespace pasde::detail {

struct TestFunction {
  const char* name;
  double half_width;  // its box is [-half_width, half_width] in every variable
  // An Objective, whose data points to the Kernels to use.
  double (*evaluate)(const double* x, std::size_t n, void* kernels);
};

extern const std::array<TestFunction, 12> kTestFunctions;

}  // namespace pasde::detail
