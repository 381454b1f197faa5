#define PASDE_VECTOR_WIDTH 8
#include "kernels/kernels_body.hpp"

namespace pasde::detail {

const Kernels kAvx512Kernels = kernels_named("avx512");

}  // namespace pasde::detail
