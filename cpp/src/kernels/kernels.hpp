// The loops over coordinates, compiled once for each instruction set.
//
// Every set gives the same bits: none fuses a multiply with an add, and sums are kept in kLanes
// partial sums whatever the width of a register.
#pragma once

#include <cstddef>
#include <cstdint>

namespace pasde {
enum class KernelSet : std::uint8_t;
}

namespace pasde::detail {

inline constexpr std::size_t kLanes = 8;
inline constexpr std::size_t kMaskWords = 4 * kLanes;

// Rows are padded with zeros to whole lanes, so that the kernels have no tails.
constexpr std::size_t padded(std::size_t count) { return (count + kLanes - 1) / kLanes * kLanes; }

// Eight generators side by side. One step gives 16 bits to each of 32 coordinates.
struct alignas(64) MaskLanes {
  std::uint64_t words[kMaskWords];  // NOLINT(modernize-avoid-c-arrays): see kernels_body.hpp
};

struct Box {
  const double* low;
  const double* high;
  std::size_t dimension;
  std::size_t stride;  // padded(dimension)
};

struct Difference {
  double weight;
  const double* plus;
  const double* minus;
};

// base + first + second: the shape of equations 2 to 7 and 15. second.plus may be null.
struct Mutation {
  const double* base;
  Difference first;
  Difference second;
};

// Equation 8, with `rate` rounded down to a multiple of 2^-16.
struct Crossover {
  const double* target;
  double rate;
  std::size_t forced;  // j_rand
  MaskLanes* lanes;
};

struct Kernels {
  const char* name;

  // These three clip to the box.
  void (*contract)(double* out, const double* x, double factor, const Box& box);
  void (*mutate)(double* out, const Mutation& mutation, const Box& box);
  void (*mutate_and_cross)(double* out, const Mutation& mutation, const Crossover& crossover,
                           const Box& box);
  // `out` may be the mutant.
  void (*cross)(double* out, const double* mutant, const Crossover& crossover, std::size_t stride);
  // As mutate, with no box and no base: only the two differences.
  void (*differences)(double* out, const Mutation& mutation, std::size_t stride);
  // As mutate_and_cross with both differences, then pull_inside with the target as parent.
  void (*unit_trial)(double* out, const Mutation& mutation, const Crossover& crossover,
                     std::size_t stride);
  // A coordinate outside [0, 1] goes halfway from the parent's to the bound that it crossed.
  void (*pull_inside)(double* x, const double* parent, std::size_t stride);
  // The first place of the least value. None may be NaN.
  std::size_t (*find_least)(const double* values, std::size_t stride);
  // For each of n values, how many of them are lower. Both arrays are padded. It makes n^2
  // comparisons, so it is null in a set too narrow for that to beat sorting.
  void (*count_lower)(std::uint64_t* counts, const double* values, std::size_t n);

  void (*scale)(double* x, double factor, std::size_t stride);
  void (*subtract)(double* out, const double* a, const double* b, std::size_t stride);
  // The largest size of a coordinate, passing over NaN.
  double (*largest)(const double* x, std::size_t stride);
  // As portable_log, for normal positive numbers.
  void (*logarithms)(double* out, const double* x, std::size_t stride);
  double (*dot)(const double* a, const double* b, std::size_t stride);
  // out[k] = row k . x
  void (*dot_rows)(double* out, const double* rows, std::size_t count, const double* x,
                   std::size_t stride);
  // out = start + the sum of weights[k] * row k, for rows that are `pitch` apart. `start` may be
  // `out`, or null for zeros.
  void (*combine_rows)(double* out, const double* start, const double* weights, const double* rows,
                       std::size_t count, std::size_t pitch, std::size_t stride);
  // matrix += the sum of weights[k] * row k^T row k, for a matrix of n padded rows.
  void (*add_outer_products)(double* matrix, const double* weights, const double* rows,
                             std::size_t count, std::size_t n);

  // These take any length, without padding.
  double (*sphere)(const double* x, std::size_t n);
  double (*rosenbrock)(const double* x, std::size_t n);
  // Maps [0, 1] onto [low, high]. `out` may not be `unit`.
  void (*from_unit)(double* out, const double* unit, const double* low, const double* high,
                    std::size_t n);
  // Space::key of the point that from_unit gives, for padded arrays.
  std::uint64_t (*key_of_unit)(const double* unit, const double* low, const double* high,
                               std::size_t n);
};

// Null when this processor or this build lacks the set.
const Kernels* find_kernels(KernelSet set);

extern const Kernels kBaselineKernels;
extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;

}  // namespace pasde::detail
