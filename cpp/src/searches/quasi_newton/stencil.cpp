#include "searches/quasi_newton/stencil.hpp"

#include "support/portable_math.hpp"

namespace pasde::detail {
namespace {

// How far a point may lie from the centre, in the unit box.
constexpr double kNearest = 1e-13;
constexpr double kFarthest = 0.2;

}  // namespace

Stencil::Stencil(Arena& arena, const Vectors& vectors, const Metric& metric)
    : arena_(arena), vectors_(vectors), metric_(metric) {}

std::size_t Stencil::place(const double* x, const double* at_x, double radius, bool two_sided,
                           StepFinder& finder) {
  const std::size_t n = vectors_.size();
  two_sided_ = two_sided;
  vectors_.clear(room_);
  for (std::size_t i = 0; i < n; ++i) {
    const double reach = metric_.reach(i);
    radii_[i] = clip(radius, kNearest / reach, kFarthest / reach);
    if (!metric_.full()) room_[i] = radii_[i] * reach;
    for (std::size_t j = 0; metric_.full() && j < n; ++j) {
      room_[j] = std::max(room_[j], radii_[i] * std::abs(metric_.direction(i)[j]));
    }
  }
  finder.make_room(x, room_);
  bool moved = at_x == nullptr;
  for (std::size_t j = 0; j < n; ++j) {
    centre_[j] = clip(x[j] + finder.in_variables()[j], room_[j], 1.0 - room_[j]);
    moved = moved || centre_[j] != x[j];
  }
  if (!moved) std::copy_n(at_x, metric_.outputs(), stored(2 * n));
  return sides() + (moved ? 1 : 0);
}

void Stencil::point(std::size_t index, double* out) const {
  const std::size_t n = vectors_.size();
  vectors_.copy(out, centre_);
  if (index < n) {
    metric_.add_direction(out, index, radii_[index]);
  } else if (index < sides()) {
    metric_.add_direction(out, index - n, -radii_[index - n]);
  }
}

double* Stencil::outputs(std::size_t index) const {
  return stored(index < sides() ? index : 2 * vectors_.size());
}

double Stencil::least_radius() const { return *std::min_element(radii_, radii_ + vectors_.size()); }

double Stencil::normalise() {
  double largest = 0.0;
  for (std::size_t index = 0; index < sides(); ++index) {
    const double difference = std::abs(stored(index)[0] - at_centre()[0]);
    if (difference < kInfinity) largest = std::max(largest, difference);
  }
  const double factor = factor_towards_one(largest);
  for (std::size_t index = 0; index <= sides(); ++index) outputs(index)[0] *= factor;
  return factor;
}

// Equation A4.
double Stencil::slope(std::size_t i, std::size_t output) const {
  const double* ahead = stored(i);
  const double* behind = stored(vectors_.size() + i);
  const bool has_ahead = std::isfinite(ahead[0]);
  const bool has_behind = two_sided_ && std::isfinite(behind[0]);
  const double rise =
      (has_ahead ? ahead : at_centre())[output] - (has_behind ? behind : at_centre())[output];
  const double slope = rise / (radii_[i] * (has_ahead && has_behind ? 2.0 : 1.0));
  return std::isfinite(slope) ? slope : 0.0;
}

double Stencil::curvature(std::size_t i, const double* multipliers, double least_difference) const {
  const double* centre = at_centre();
  const auto second_difference = [&](std::size_t k) {
    return (stored(i)[k] - centre[k]) + (stored(vectors_.size() + i)[k] - centre[k]);
  };
  double total = second_difference(0);
  for (std::size_t k = 1; k < metric_.outputs(); ++k) {
    total += multipliers[k] * second_difference(k);
  }
  const bool clear = std::isfinite(total) && std::abs(total) > least_difference;
  return clear ? std::abs(total) / square(radii_[i]) : 0.0;
}

void Stencil::transfer(Stream& stream) {
  stream.flags(two_sided_);
  vectors_.transfer(stream, centre_);
  vectors_.transfer(stream, radii_);
  stream.array(table_, most_points() * metric_.outputs());
}

}  // namespace pasde::detail
