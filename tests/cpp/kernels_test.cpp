// Each kernel set against the plain C++ one, at every length around the vector widths.
#include <algorithm>

#define PASDE_VECTOR_WIDTH 1
#include "kernels/kernels_body.hpp"
#include "support/check.hpp"
#include "support/scenario.hpp"

namespace pasde::test {
namespace {

using detail::Kernels;

constexpr const double* kNoRow = nullptr;

Reals draw(Random& random, std::size_t count, double low, double high) {
  Reals row(detail::padded(count));
  for (std::size_t j = 0; j < count; ++j) row[j] = low + (random.uniform() * (high - low));
  return row;
}

// Checkpoints hold keys, so every set must give those of release 0.2.0.
std::uint64_t key_of(const Reals& x, std::size_t n) {
  std::uint64_t key = 0;
  for (std::size_t j = 0; j < n; ++j) {
    const auto bits = detail::load<std::uint64_t>(&x[j]);
    key += detail::scramble(bits + ((j + 1) * detail::kGoldenRatio));
  }
  return key;
}

// Everything that the set makes from one seed's inputs.
Reals outputs_of(const Kernels& kernels, std::size_t n) {
  Random random(n);
  const std::size_t stride = detail::padded(n);
  const Reals low = draw(random, n, -2, -1);
  const Reals high = draw(random, n, 1, 2);
  const Reals a = draw(random, n, -2, 2);
  const Reals b = draw(random, n, -2, 2);
  const Reals unit = draw(random, n, 0, 1);
  const Reals matrix = draw(random, 5 * stride, -1, 1);
  const detail::Box box{low.data(), high.data(), n, stride};
  const detail::Crossover crossover{unit.data(), 0.4, random.below(n), &random.lanes()};

  Reals all{kernels.dot(a.data(), b.data(), stride), kernels.sphere(a.data(), n),
            kernels.rosenbrock(a.data(), n)};
  Reals out(stride);
  const auto keep = [&] { all.insert(all.end(), out.begin(), out.end()); };
  kernels.contract(out.data(), a.data(), 0.9, box);
  keep();
  kernels.subtract(out.data(), a.data(), b.data(), stride);
  kernels.scale(out.data(), 0.3, stride);
  all.push_back(kernels.largest(out.data(), stride));
  keep();
  const detail::Mutation both{unit.data(), {0.2, b.data(), a.data()}, {0.1, a.data(), unit.data()}};
  kernels.differences(out.data(), both, stride);
  keep();
  kernels.unit_trial(out.data(), both, crossover, stride);
  keep();
  for (const double* second : {kNoRow, unit.data()}) {
    const detail::Mutation mutation{a.data(), {0.7, b.data(), a.data()}, {0.3, second, b.data()}};
    kernels.mutate(out.data(), mutation, box);
    keep();
    kernels.mutate_and_cross(out.data(), mutation, crossover, box);
    keep();
  }
  kernels.cross(out.data(), a.data(), crossover, stride);
  keep();
  out[random.below(n)] = detail::kNaN;
  kernels.pull_inside(out.data(), unit.data(), stride);
  CHECK(std::all_of(out.begin(), out.end(), [](double x) { return x >= 0.0 && x <= 1.0; }));
  keep();
  for (const double* start : {static_cast<const double*>(out.data()), a.data(), kNoRow}) {
    kernels.combine_rows(out.data(), start, b.data(), matrix.data(), 5, stride, stride);
    keep();
  }
  kernels.dot_rows(out.data(), matrix.data(), 5, a.data(), stride);
  CHECK(out[4] == kernels.dot(matrix.data() + (4 * stride), a.data(), stride));
  keep();
  Reals square(n * stride, 1.0);
  kernels.add_outer_products(square.data(), b.data(), matrix.data(), 5, n);
  all.insert(all.end(), square.begin(), square.end());
  kernels.from_unit(out.data(), unit.data(), low.data(), high.data(), n);
  keep();
  CHECK(kernels.key_of_unit(unit.data(), low.data(), high.data(), n) == key_of(out, n));

  Reals positive(stride);
  for (double& x : positive) x = detail::portable_exp(700.0 * ((2.0 * random.uniform()) - 1.0));
  kernels.logarithms(out.data(), positive.data(), stride);
  for (std::size_t j = 0; j < stride; ++j) CHECK(out[j] == detail::portable_log(positive[j]));

  for (double& value : out) value = static_cast<double>(random.below(9));  // with ties
  const auto least = std::min_element(out.begin(), out.end()) - out.begin();
  CHECK(kernels.find_least(out.data(), stride) == static_cast<std::size_t>(least));
  if (kernels.count_lower == nullptr) return all;
  Ids counts(stride);
  kernels.count_lower(counts.data(), out.data(), n);
  for (std::size_t j = 0; j < n; ++j) {
    const auto lower =
        std::count_if(out.data(), out.data() + n, [&](double x) { return x < out[j]; });
    CHECK(counts[j] == static_cast<std::uint64_t>(lower));
  }
  return all;
}

}  // namespace
}  // namespace pasde::test

int main() {
  using namespace pasde;
  constexpr detail::Kernels kPlain = detail::kernels_named("plain");
  for (const KernelSet set : {KernelSet::kBaseline, KernelSet::kAvx2, KernelSet::kAvx512}) {
    const detail::Kernels* kernels = detail::find_kernels(set);
    if (kernels == nullptr) continue;
    std::printf("comparing %s\n", kernels->name);
    for (std::size_t n = 1; n <= 140; ++n) {
      test::context() = kernels->name + (", length " + std::to_string(n));
      const test::Reals expected = test::outputs_of(kPlain, n);
      CHECK(
          test::same_bits(test::outputs_of(*kernels, n).data(), expected.data(), expected.size()));
    }
  }
}
