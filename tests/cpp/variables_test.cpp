// The maps between variables and coordinates.
#include <array>
#include <limits>

#include "pasde/pasde.h"
#include "run/engine.hpp"
#include "support/check.hpp"
#include "support/scenario.hpp"

namespace pasde::test {
namespace {

using detail::Axis;
using detail::kInfinity;

bool near(double a, double b, double share) { return std::abs(a - b) <= share * std::abs(b); }

void a_wide_range_is_linear_near_the_start(const Variable& variable, double start) {
  context() = std::to_string(variable.low) + " to " + std::to_string(variable.high);
  const Axis axis(variable, &start, true);
  const double size = start == 0.0 ? 1.0 : std::abs(start);
  const double reach = 1e15 * std::max(size, 1e-3);  // a tiny start does not shorten it
  const double home = axis.encode(start);
  CHECK(axis.decode(home) == start);
  CHECK(axis.decode(0) == (std::isinf(variable.low) ? start - reach : variable.low));
  CHECK(axis.decode(1) == (std::isinf(variable.high) ? start + reach : variable.high));
  for (const double sizes : {-999.0, -0.75, 1e-3, 5.0, 999.0}) {
    const double x = start + (sizes * size);
    if (x < variable.low || x > variable.high) continue;
    CHECK(std::abs(axis.decode(home + (axis.scale() * sizes / 5)) - x) < 2e-12 * size);
  }
  constexpr int kSamples = 20'000;
  constexpr double kStep = 1e-9;
  double before = axis.decode(0);
  for (int i = 1; i < kSamples; ++i) {
    const double unit = static_cast<double>(i) / kSamples;
    const double x = axis.decode(unit);
    CHECK(x > before && std::abs(axis.encode(x) - unit) < 1e-13);
    const double slope = (axis.decode(unit + kStep) - axis.decode(unit - kStep)) / (2 * kStep);
    CHECK(std::isinf(slope) || near(axis.slope(unit), slope, 1e-4));
    before = x;
  }
  // The ends are reached without a jump.
  CHECK(home == 1 || near(axis.decode(1 - 1e-12) - start, axis.decode(1) - start, 1e-5));
  CHECK(home == 0 || near(axis.decode(1e-12) - start, axis.decode(0) - start, 1e-5));
}

void other_ranges_keep_their_scale() {
  const double start = 1.0;
  CHECK(Axis({-400, 600}, &start, true).scale() == 1.0);
  CHECK(Axis({-1e9, 1e9}, nullptr, true).scale() == 1.0);
  CHECK(Axis({-1e9, 1e9}, &start, false).decode(5e8) == 5e8);
  CHECK(Axis({1e-6, 1e6, VariableKind::kReal, true}, &start, true).scale() == 1.0);
  const Axis huge({1e-300, kInfinity, VariableKind::kReal, true}, &start, true);
  CHECK(near(huge.decode(huge.encode(1) + huge.scale()), std::exp(5.0), 1e-9));
  CHECK(huge.decode(1) == 1e15);
}

void keys_are_those_of_the_callers_points() {
  std::vector<Variable> variables(40, {-1, 1});
  Options options;
  options.variables = variables.data();
  options.dimension = variables.size();
  for (const double step : {0.0, 0.5}) {
    variables[35].step = step;
    Optimizer optimizer;
    CHECK(Optimizer::create(options, optimizer));
    const detail::Space& space = detail::engine_of(optimizer).space();
    Reals row(space.box().stride, 0.5);
    const std::uint64_t key = space.key(row.data());
    row[35] = 0.51;
    CHECK((space.key(row.data()) == key) == (step > 0.0));
    row[1] = 0.25;
    const std::uint64_t moved = space.key(row.data());
    std::swap(row[1], row[2]);
    CHECK(moved != key && space.key(row.data()) != moved);
  }
}

void c_gets_decimal_steps() {
  const pasde_variable variable{0, 1, PASDE_REAL, 0};
  const double step = 0.1;
  pasde_options options = pasde_default_options();
  options.variables = &variable;
  options.dimension = 1;
  options.steps = &step;
  pasde_optimizer* optimizer = nullptr;
  CHECK(pasde_create(&options, &optimizer, nullptr) == PASDE_OK);
  const auto distance = [](const double* x, std::size_t, void*) { return std::abs(*x - 0.31); };
  CHECK(pasde_run(optimizer, distance, nullptr, 99, nullptr, nullptr) == PASDE_OK);
  pasde_result result;
  CHECK(pasde_get_result(optimizer, &result, sizeof result, nullptr) == PASDE_OK);
  CHECK(result.evaluations == 11 && result.x[0] == 0.3);
  pasde_destroy(optimizer);
}

}  // namespace
}  // namespace pasde::test

int main() {
  using namespace pasde::test;
  constexpr double kLargest = std::numeric_limits<double>::max();
  for (const double start : {0.0, 1.2, 3e-14, 7e8}) {
    a_wide_range_is_linear_near_the_start({-kInfinity, kInfinity}, -start);
    a_wide_range_is_linear_near_the_start({-kLargest, kLargest}, start);
    a_wide_range_is_linear_near_the_start({0, kInfinity}, start);
    a_wide_range_is_linear_near_the_start({0, 1e20}, start);
    a_wide_range_is_linear_near_the_start({-1e20, 0}, -start);
  }
  a_wide_range_is_linear_near_the_start({-600, 600}, 1.0);
  a_wide_range_is_linear_near_the_start({-1500, 1e6}, 1.0);
  other_ranges_keep_their_scale();
  keys_are_those_of_the_callers_points();
  c_gets_decimal_steps();
}
