// Slopes and noise from the nodes of one line, and the search for a length of step.
#include <functional>

#include "../support/cases.hpp"
#include "support/random.hpp"
#include "survey/step_length.hpp"

namespace pasde::test {
namespace {

using detail::Differences;
using detail::StepLength;
using Places = std::array<double, Differences::kMostNodes>;

constexpr std::size_t kRows = 400;
constexpr Places kBothSides{1.0, -0.883, 1.941, -2.0};
constexpr Places kOneSide{1.063, 1.941, 3.117, 4.0};

// Residual k at the place t is f(t, k).
struct Line {
  explicit Line(std::function<double(double, double)> given) : f(std::move(given)) {
    std::fill_n(weights, kRows, 1.0);
    evaluate(0.0, centre);
  }

  static Options one_variable() {
    static constexpr Variable kVariable;
    Options options;
    options.variables = &kVariable;
    options.dimension = 1;
    options.n_residuals = kRows;
    return options;
  }

  void evaluate(double t, double* row) const {
    for (std::size_t k = 0; k < kRows; ++k) row[k] = f(t, static_cast<double>(k) / kRows);
  }

  Differences measure(double length, const Places& places, std::size_t count = 4) {
    Differences::Nodes nodes{};
    for (std::size_t i = 0; i < count; ++i) {
      evaluate(length * places[i], fit.outputs.row(rows, i));
      nodes[i] = {places[i], fit.outputs.row(rows, i)};
    }
    return {fit, centre, weights, nodes, count, scratch};
  }

  // The norm of the slope's error, for a unit of length.
  double error_of(const Differences& found, double length,
                  const std::function<double(double)>& slope) const {
    found.write_slope(scratch);
    for (std::size_t k = 0; k < kRows; ++k) {
      scratch[k] = (scratch[k] / length) - slope(static_cast<double>(k) / kRows);
    }
    return fit.outputs.norm(scratch);
  }

  std::function<double(double, double)> f;
  detail::Arena arena{detail::Arena::Mode::kAllocate};
  Options options = one_variable();
  detail::Space space{arena, options, *detail::find_kernels(KernelSet::kFastest), true};
  detail::FitSpace fit{arena, space, options};
  double* centre = fit.outputs.take(arena);
  double* weights = fit.outputs.take(arena);
  double* scratch = fit.outputs.take(arena);
  double* rows = fit.outputs.take(arena, Differences::kMostNodes);
};

TEST_CASE(a_pair_is_exact_for_a_parabola_and_four_nodes_for_a_cubic) {
  Line parabola([](double t, double k) { return 3 + (k * t) + (2 * t * t); });
  Line cubic([](double t, double k) { return 3 + (k * t) + (2 * t * t) - (t * t * t); });
  const auto slope = [](double k) { return k; };
  for (const Places& places : {kBothSides, kOneSide}) {
    const Differences pair = parabola.measure(0.5, places, 2);
    CHECK(std::abs((pair.curvature() / (4 * 0.25 * std::sqrt(kRows))) - 1) < 1e-12);
    CHECK(parabola.error_of(pair, 0.5, slope) < 1e-12);
    CHECK(cubic.error_of(cubic.measure(0.5, places), 0.5, slope) < 1e-12);
  }
}

TEST_CASE(the_noise_is_found_and_the_error_that_it_leaves) {
  for (const Places& places : {kBothSides, kOneSide}) {
    detail::Random random(1);
    Line line([&](double t, double k) { return (k * t) + (1e-3 * random.normal()); });
    const Differences found = line.measure(0.1, places);
    CHECK(std::abs((found.noise() / (1e-3 * std::sqrt(kRows))) - 1) < 0.1);
    const double actual = line.error_of(found, 0.1, [](double k) { return k; });
    CHECK(std::abs((found.error() / 0.1 / actual) - 1) < 0.15);
  }
}

TEST_CASE(a_good_step_is_found_from_far_too_short_and_from_too_long) {
  const StepLength::Setting setting{0.0, 10.0, 1.0, 1e-3};
  for (double length : {2e-5, 3.0}) {
    Line line([](double t, double k) { return std::round(1e4 * std::exp((t + 1) * k)) / 1e4; });
    StepLength search;
    while (length > 0.0) {
      const Differences found = line.measure(length, kBothSides);
      search.take(StepLength::read(found, length, setting), &found, setting);
      length = search.next();
    }
    const StepLength::Reading& best = search.best();
    const double actual = line.error_of(line.measure(best.length, kBothSides), best.length,
                                        [](double k) { return k * std::exp(k); });
    CHECK(actual < 0.08 * best.slope && actual < 1.5 * best.error);
  }
}

}  // namespace
}  // namespace pasde::test
