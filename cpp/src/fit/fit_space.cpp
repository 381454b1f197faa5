#include "fit/fit_space.hpp"

#include "fit/loss.hpp"

namespace pasde::detail {

FitSpace::FitSpace(Arena& arena, const Space& given_space, const Options& given_options)
    : space(given_space),
      options(given_options),
      variables(*find_kernels(options.kernels), Space::count_continuous(options)),
      outputs(variables.kernels(), options.n_residuals + Space::count_priors(options)),
      coordinates_(arena.take<std::size_t>(size())) {
  for (std::size_t j = 0, i = 0; arena.live() && j < space.box().dimension; ++j) {
    if (space.cells()[j] == 0.0) coordinates_[i++] = j;
  }
}

double FitSpace::local_range(const double* point, std::size_t i) const {
  const std::size_t j = coordinates_[i];
  return space.slope(space.encode_one(point[owner(i)], j), j) * space.scale(j);
}

double FitSpace::chord(const double* point, const double* direction, double local_ranges) const {
  double chord = kInfinity;
  for (std::size_t i = 0; i < size(); ++i) {
    if (direction[i] == 0.0) continue;
    const double range = std::min(high(i) - low(i), local_ranges * local_range(point, i));
    chord = std::min(chord, range / std::abs(direction[i]));
  }
  return chord;
}

double FitSpace::room(const double* point, const double* direction, double sign) const {
  double room = kInfinity;
  for (std::size_t i = 0; i < size(); ++i) {
    if (direction[i] == 0.0) continue;
    const double bound = sign * direction[i] > 0.0 ? high(i) : low(i);
    room = std::min(room, std::abs((bound - point[owner(i)]) / direction[i]));
  }
  return room;
}

void FitSpace::move(double* out, const double* point, double length,
                    const double* direction) const {
  std::copy_n(point, options.dimension, out);
  for (std::size_t i = 0; i < size(); ++i) {
    out[owner(i)] = clip(point[owner(i)] + (length * direction[i]), low(i), high(i));
  }
}

bool FitSpace::subtract(double* direction, const double* to, const double* from) const {
  for (std::size_t i = 0; i < size(); ++i) direction[i] = to[owner(i)] - from[owner(i)];
  for (std::size_t k = 0; k < options.dimension; ++k) {
    if (to[k] != from[k] && is_discrete(space.variables()[k])) return false;
  }
  return true;
}

void FitSpace::weigh(double* weights, const double* residuals) const {
  std::fill_n(weights, outputs.size(), 1.0);
  for (std::size_t k = 0; options.loss != Loss::kLinear && k < options.n_residuals; ++k) {
    weights[k] = std::sqrt(influence_of(options, residuals[k]).weight);
  }
}

double FitSpace::norm(const double* row, const double* weights) const {
  double squares = 0.0;
  for (std::size_t k = 0; k < outputs.size(); ++k) squares += square(weights[k] * row[k]);
  return std::sqrt(squares);
}

}  // namespace pasde::detail
