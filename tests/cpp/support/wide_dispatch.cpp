// Takes the place of the core's dispatch, and offers as AVX-512 the same source at the same width,
// compiled for the baseline target. So that arithmetic is tested on processors that lack it.
#define PASDE_VECTOR_WIDTH 8
#include "kernels/kernels_body.hpp"
#include "pasde/options.hpp"

const pasde::detail::Kernels* pasde::detail::find_kernels(KernelSet set) {
  static constexpr Kernels kWide = kernels_named("width 8");
  if (set == KernelSet::kAvx2) return nullptr;
  return set == KernelSet::kAvx512 ? &kWide : &kBaselineKernels;
}
