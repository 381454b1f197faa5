#pragma once

#include <cassert>

#include "models/noise_estimate.hpp"
#include "portfolio/effort.hpp"
#include "portfolio/store.hpp"

namespace pasde::detail {

// Nothing is known yet that a later point could gain from, and callers may count on so many.
inline constexpr std::size_t kSmallestFirstRound = 4;

struct Roughness {
  NoiseEstimate noise;
  double kinks = 0.0;  // the share of recent steps near the record that met one
};

// What a search has found out that others can use. Each part is null, or replaces the situation's.
struct Findings {
  const Roughness* roughness = nullptr;
  const double* shape = nullptr;
};

// All that the searches have in common, which they can only read. Its box is the unit cube.
struct Situation {
  Situation(Arena& arena, const Workspace& given_workspace, const Options& given_options);

  [[nodiscard]] std::size_t dimension() const { return workspace.box.dimension; }
  [[nodiscard]] bool has_record() const { return !record.fitness.failed(); }
  [[nodiscard]] Effort effort() const {
    return {static_cast<double>(budget), static_cast<double>(dimension()), halvings};
  }
  // The largest difference in a coordinate, in units of its scale.
  [[nodiscard]] double distance(const double* a, const double* b) const;
  // About how far from the record the next best evaluations lie.
  [[nodiscard]] double spread() const;
  // Uniform in the box, or at times over the decades of a range that spans some. Where the bounds
  // only say "no limit", at any distance from home.
  void draw_anywhere(double* row) const;
  // Where a local search should try again, once the record has nothing more to give.
  void draw_fresh_start(double* row) const;

  void take(const Findings& findings) {
    if (findings.roughness != nullptr) roughness = *findings.roughness;
    if (findings.shape != nullptr && shape != nullptr) {
      std::copy_n(findings.shape, dimension() * workspace.box.stride, shape);
      shape_drift = 0.0;
    }
  }
  void transfer(Stream& stream);

  const Workspace& workspace;
  const Options& options;
  Store store;
  Member record;   // the best point so far
  double* home;    // the first of x0, or else the centre of the box
  double* scales;  // Space::scale of each coordinate
  Roughness roughness;
  // Directions along which the objective curves about equally near the record, one a row, from the
  // search that last held it. Null in many dimensions.
  double* shape;
  double shape_drift = kInfinity;  // how far the record has moved since
  int halvings = 0;                // see Effort
  std::uint64_t budget = options.budget;
  std::uint64_t spent = 0;
  std::uint64_t in_flight = 0;
};

}  // namespace pasde::detail
