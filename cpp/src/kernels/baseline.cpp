#define PASDE_VECTOR_WIDTH 2
#include "kernels/kernels_body.hpp"

namespace pasde::detail {

const Kernels kBaselineKernels = kernels_named("baseline");

}  // namespace pasde::detail
