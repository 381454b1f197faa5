#include "kernels/kernels.hpp"
#include "pasde/options.hpp"

namespace pasde::detail {

const Kernels* find_kernels(KernelSet set) {
  const bool any = set == KernelSet::kFastest;
#ifdef PASDE_X86_KERNELS
  __builtin_cpu_init();
  if ((any || set == KernelSet::kAvx512) && __builtin_cpu_supports("avx512f")) {
    return &kAvx512Kernels;
  }
  if ((any || set == KernelSet::kAvx2) && __builtin_cpu_supports("avx2")) return &kAvx2Kernels;
#endif
  return any || set == KernelSet::kBaseline ? &kBaselineKernels : nullptr;
}

}  // namespace pasde::detail
