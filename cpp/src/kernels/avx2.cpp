#define PASDE_VECTOR_WIDTH 4
#include "kernels/kernels_body.hpp"

namespace pasde::detail {

const Kernels kAvx2Kernels = kernels_named("avx2");

}  // namespace pasde::detail
