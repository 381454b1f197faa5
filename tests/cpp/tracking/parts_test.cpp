// The tracker's parts, against values worked out by hand.
#include <algorithm>
#include <array>
#include <cmath>

#include "../support/cases.hpp"
#include "linalg/cut_box.hpp"
#include "support/random.hpp"
#include "tracking/probes.hpp"

namespace pasde::detail {
namespace {

bool near(double a, double b, double tolerance = 1e-9) { return std::abs(a - b) <= tolerance; }

TEST_CASE(the_filter_follows_kalmans_equations) {
  Arena arena(Arena::Mode::kAllocate);
  KalmanFilter filter(arena, {1, 1});
  filter.reset(1.0, 1.0, {});
  filter.covariance(0, 0) = 2.0;
  filter.covariance(1, 1) = 1.0;
  filter.select()[1] = 1.0;
  filter.advance(0, 0.0);  // F = [1 1; 0 1] gives P = [3 1; 1 1]
  filter.select()[0] = 1.0;
  const KalmanFilter::Innovation innovation = filter.compare(8.0);
  CHECK(near(innovation.variance, 4.0) && near(innovation.score, 4.0));
  filter.correct(innovation);
  CHECK(near(filter.mean()[0], 6.0) && near(filter.mean()[1], 2.0));
  CHECK(near(filter.covariance(0, 0), 0.75) && near(filter.covariance(0, 1), 0.25));
  CHECK(near(filter.covariance(1, 1), 0.75));
}

TEST_CASE(the_filter_learns_the_noise_and_drift_of_a_random_walk) {
  for (const double guess : {1e-4, 1e2}) {
    Arena arena(Arena::Mode::kAllocate);
    KalmanFilter filter(arena, {1});
    filter.reset(guess, 1.0, {1e-3});
    Random random(1);
    double level = 0.0;
    double log_noise = 0.0;
    double log_drift = 0.0;
    for (int step = -2000; step < 4000; ++step) {
      level += 0.2 * random.normal();
      filter.covariance(0, 0) += filter.drift(0);
      filter.select()[0] = 1.0;
      const KalmanFilter::Innovation innovation = filter.compare(level + random.normal());
      filter.learn_noise(innovation);
      filter.learn_drifts(innovation, {0.1});
      filter.correct(innovation);
      if (step < 0) continue;
      log_noise += std::log(filter.noise()) / 4000.0;
      log_drift += std::log(filter.drift(0)) / 4000.0;
    }
    CHECK(near(log_noise, 0.0, 0.2) && near(log_drift, std::log(0.04), 0.7));
  }
}

TEST_CASE(the_axes_turn_to_the_eigenvectors) {
  Arena arena(Arena::Mode::kAllocate);
  JacobiAxes axes(arena, Pattern(3));
  const std::array<double, 6> matrix{2.0, -1.0, 2.0, 0.0, -1.0, 2.0};
  for (std::size_t turn = 0; turn < 9; ++turn) axes.turn(turn % 3, matrix.data());
  std::array<double, 3> values{};
  for (std::size_t i = 0; i < 3; ++i) values[i] = axes.form(matrix.data(), i, i);
  std::sort(values.begin(), values.end());
  CHECK(near(values[0], 2.0 - std::sqrt(2.0), 1e-3) && near(values[1], 2.0, 1e-3));
  CHECK(near(values[2], 2.0 + std::sqrt(2.0), 1e-3));
}

TEST_CASE(a_step_is_projected_in_the_metric) {
  Arena arena(Arena::Mode::kAllocate);
  const JacobiAxes axes(arena, Pattern(2));
  CutBox region(arena, Pattern(2), 1);
  const std::array<double, 2> softness{3.0, 1.0};
  const std::array<double, 2> normal{1.0, 1.0};
  for (const double least : {-9.0, -0.25}) {
    region.set_bounds(0, least, 9.0);
    region.set_bounds(1, -9.0, 9.0);
    region.set_metric(axes, softness.data());
    region.clear();
    region.add_plane(normal.data(), 0.0);
    std::array<double, 2> step{1.0, 1.0};
    region.project(step.data());
    const double expected = std::max(least, -0.5);
    CHECK(near(step[0], expected, 0.01) && near(step[1], -expected, 0.01));
  }
}

TEST_CASE(probes_come_in_opposite_pairs_and_are_orthogonal) {
  constexpr std::size_t kSize = 6;
  Arena arena(Arena::Mode::kAllocate);
  Probes probes(arena, Pattern(kSize));
  Random random(1);
  std::array<std::array<double, kSize>, 16> corners{};
  for (auto& corner : corners) {
    probes.next(random);
    probes.corner(1.0, corner.data());
  }
  for (std::size_t a = 0; a < kSize; ++a) {
    for (std::size_t k = 0; k < 16; k += 2) CHECK(corners[k][a] == -corners[k + 1][a]);
    for (std::size_t b = 0; b <= a; ++b) {
      double product = 0.0;
      for (const auto& corner : corners) product += corner[a] * corner[b];
      CHECK(product == (a == b ? 16.0 : 0.0));
    }
  }
}

TEST_CASE(the_model_finds_the_curvature_and_velocity_of_a_sliding_bowl) {
  Arena arena(Arena::Mode::kAllocate);
  CostModel model(arena, Pattern(2));
  model.start({1e-8, 2.0, 1e-4, 5e-3});
  Random random(1);
  const std::array<double, 2> velocity{1e-3, -5e-4};  // with which the centre keeps up
  for (int step = 0; step < 1000; ++step) {
    const std::array<double, 2> s{0.02 * random.normal(), 0.02 * random.normal()};
    const double cost = (2.0 * square(s[0] + s[1])) + (0.25 * square(s[0] - s[1]));
    model.measure(s.data(), cost + (1e-5 * random.normal()), 0.0);
    model.advance(velocity.data());
  }
  CHECK(near(std::min(model.curvature(0), model.curvature(1)), 1.0, 0.1));
  CHECK(near(std::max(model.curvature(0), model.curvature(1)), 8.0, 0.4));
  CHECK(near(model.velocity()[0], velocity[0], 1e-4));
  CHECK(near(model.velocity()[1], velocity[1], 1e-4));
}

}  // namespace
}  // namespace pasde::detail
