// Kelley's cutting planes, against the model that the planes make.
#include "searches/cutting_planes/cutting_planes.hpp"

#include "../support/rig.hpp"

namespace pasde::test {
namespace {

using namespace detail;

// Returns whether the step ends on a bound.
bool check_step(std::uint64_t seed, const Vector& x) {
  constexpr double kRadius = 0.1;
  Random random(seed);
  Arena arena(Arena::Mode::kAllocate);
  Planes planes(arena, kBaselineKernels, 2);
  // The first plane is the centre's own, where the value is 0. The others pass below it.
  const Matrix slopes = normals(random, 4, 2);
  Vector at_x(slopes.size());
  for (std::size_t i = 0; i < slopes.size(); ++i) {
    at_x[i] = i == 0 ? 0.0 : -0.01 - (0.1 * random.uniform());
    const Vector away = (i == 0 ? 0.0 : 0.01) * normals(random, 2);
    planes.add(pad(x + away).data(), at_x[i] + dot(slopes[i], away), pad(slopes[i]).data(), i == 0);
  }
  const auto model = [&](const Vector& step) {
    const Vector heights = at_x + (slopes * step);
    return *std::max_element(heights.begin(), heights.end());
  };
  const auto overshoot = [&](const Vector& step) {
    return std::max(std::abs(x[0] + step[0] - 0.5), std::abs(x[1] + step[1] - 0.5)) - 0.5;
  };
  double lowest = 0.0;
  for (int i = 0; i < 2000; ++i) {
    const Vector step = (0.5 * kRadius) * normals(random, 2);
    if (norm(step) <= kRadius && overshoot(step) <= 0.0) lowest = std::min(lowest, model(step));
  }

  Vector step(kLanes);
  const double promised =
      planes.find_step({pad(x).data(), 0.0}, {kRadius, 0.0}, kInfinity, step.data());
  step.resize(2);
  CHECK(norm(step) <= kRadius && overshoot(step) < 1e-9);
  CHECK(model(step) < -promised + 1e-9 && promised >= -0.75 * lowest);
  return overshoot(step) > -1e-9;
}

TEST_CASE(the_step_keeps_its_promise_and_goes_to_about_the_lowest_point_of_the_planes) {
  int on_a_bound = 0;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    check_step(seed, {0.5, 0.5});
    on_a_bound += check_step(seed, {0.01, 0.98}) ? 1 : 0;
  }
  CHECK(on_a_bound > 5);
}

TEST_CASE(a_plane_that_passes_above_the_centre_is_taken_to_pass_as_far_below) {
  Arena arena(Arena::Mode::kAllocate);
  Planes planes(arena, kBaselineKernels, 1);
  const Vector x = pad(Vector{0.5});
  const std::size_t place =
      planes.add(pad(Vector{0.6}).data(), 1.0, pad(Vector{2.0}).data(), false);
  CHECK(near(planes.depth(place, {x.data(), 1.0}), 0.2, 1e-12));
  CHECK(near(planes.depth(place, {x.data(), 0.6}), 0.2, 1e-12));
}

TEST_CASE(new_planes_never_replace_that_of_the_centre) {
  Arena arena(Arena::Mode::kAllocate);
  Planes planes(arena, kBaselineKernels, 2);
  const Vector any = pad(Vector{0.5, 0.5});
  planes.add(any.data(), 0.0, any.data(), false);
  const std::size_t of_centre = planes.add(any.data(), 0.0, any.data(), true);
  for (int i = 0; i < 100; ++i) CHECK(planes.add(any.data(), 0.0, any.data(), false) != of_centre);
}

TEST_CASE(cutting_planes_follow_the_ridges_of_a_maximum_to_its_bottom) {
  Random random(1);
  const Matrix faces = positive_definite(random, 4, 30.0);
  const Vector bottom{0.3, 0.8, 0.6, 0.1};
  SearchRig rig({4, [&](const Vector& x) {
                   double highest = 0.0;
                   for (const double h : faces*(x - bottom))
                     highest = std::max(highest, std::abs(h));
                   return 1e6 * highest;
                 }});
  rig.add(Vector(4, 0.5));
  rig.situation.roughness.kinks = 1.0;
  CuttingPlanes search(rig.arena, rig.situation);
  search.start(true);
  rig.run(search, 600);
  CHECK(near(rig.best(), bottom, 1e-7));
}

}  // namespace
}  // namespace pasde::test
