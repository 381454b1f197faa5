// Population::sort against std::stable_sort.
#include "population.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "support/check.hpp"
#include "support/scenario.hpp"

namespace pasde::detail {
namespace {

// With `distinct` small there are many ties, which is where stability shows.
double draw(Random& random, std::size_t distinct) {
  constexpr std::array kOdd{-kInfinity, -0.0, 0.0, 1e300, kInfinity};
  if (random.below(10) == 0) return kOdd[random.below(kOdd.size())];
  return static_cast<double>(random.below(distinct)) - 1.0;
}

void check_sort(std::size_t size, std::size_t distinct, bool constrained) {
  test::context() = "size " + std::to_string(size) + ", distinct " + std::to_string(distinct);
  Random random(size + distinct);
  std::array<double, kLanes> row{};
  const Workspace workspace{{row.data(), row.data(), 1, kLanes},
                            row.data(),
                            1,
                            kBaselineKernels,
                            random,
                            nullptr,
                            1,
                            0,
                            0};
  Arena arena(Arena::Mode::kAllocate);
  Population population(arena, workspace, size);
  Member newcomer{row.data(), kFailed};
  for (std::size_t i = 0; i < size; ++i) {
    newcomer.fitness = {draw(random, distinct), constrained ? std::abs(draw(random, distinct)) : 0};
    population.offer(newcomer, size);
  }
  if (size % 2 == 1) population.relax(0.0);  // so that some violations count as none

  std::vector<std::uint32_t> expected(size);
  std::iota(expected.begin(), expected.end(), 0U);
  std::stable_sort(expected.begin(), expected.end(), [&](std::uint32_t a, std::uint32_t b) {
    return population.ranking().better(population[a].fitness, population[b].fitness);
  });
  CHECK(std::equal(expected.begin(), expected.end(), population.sort()));
  CHECK(size == 0 || population.best() == expected[0]);
}

}  // namespace
}  // namespace pasde::detail

int main() {
  for (std::size_t size = 0; size < 2000; size += 1 + (size / 70 * 40)) {
    for (const std::size_t distinct : {1, 3, 20, 1'000'000}) {
      for (const bool constrained : {false, true}) {
        pasde::detail::check_sort(size, distinct, constrained);
      }
    }
  }
}
