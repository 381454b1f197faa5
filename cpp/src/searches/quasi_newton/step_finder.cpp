#include "searches/quasi_newton/step_finder.hpp"

#include "searches/merit.hpp"

namespace pasde::detail {

StepFinder::StepFinder(Arena& arena, const Vectors& vectors, const Metric& metric)
    : arena_(arena), vectors_(vectors), metric_(metric) {}

void StepFinder::measure_normals() {
  const std::size_t n = vectors_.size();
  double* of_bounds = lengths_ + metric_.outputs();
  std::fill_n(of_bounds, n, 0.0);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) of_bounds[j] += square(metric_.direction(i)[j]);
  }
  for (std::size_t j = 0; j < n; ++j) of_bounds[j] = std::sqrt(of_bounds[j]);
}

// 0 if none is.
std::size_t StepFinder::most_violated(const Region& region) const {
  const std::size_t outputs = metric_.outputs();
  double worst = kMet * vectors_.norm(local_);
  std::size_t worst_label = 0;
  const auto consider = [&](std::size_t label, double excess) {
    const double distance = excess / lengths_[label];
    if (!is_positive(distance) || distance <= worst) return;
    worst = distance;
    worst_label = label;
  };
  for (std::size_t k = 1; region.limits != nullptr && k < outputs; ++k) {
    consider(k, vectors_.dot(metric_.slopes(k), local_) - region.limits[k]);
  }
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    const double x = region.x[j] + in_variables_[j];
    const double room = region.room == nullptr ? 0.0 : region.room[j];
    consider(outputs + j, room - std::min(x, 1.0 - x) - kOnBound);
  }
  return worst_label;
}

bool StepFinder::enforce(const Region& region, std::size_t label) {
  if (label < metric_.outputs()) {
    return projection_.enforce(local_, metric_.slopes(label), region.limits[label], label);
  }
  const std::size_t j = label - metric_.outputs();
  const bool upper = region.x[j] + in_variables_[j] > 0.5;
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    normal_[i] = upper ? metric_.direction(i)[j] : -metric_.direction(i)[j];
  }
  const double room = region.room == nullptr ? 0.0 : region.room[j];
  return projection_.enforce(local_, normal_, (upper ? 1.0 - region.x[j] : region.x[j]) - room,
                             label);
}

// Moves the step into the region. False if that is empty.
bool StepFinder::project(const Region& region) {
  projection_.clear();
  bool possible = true;
  for (std::size_t turns_left = projection_.most_turns(kTurnsPerVariable);; --turns_left) {
    metric_.to_variables(in_variables_, local_);
    const std::size_t label = possible && turns_left > 0 ? most_violated(region) : 0;
    if (label == 0) return possible;
    possible = enforce(region, label);
  }
}

// Equation A6.
double StepFinder::descend(const double* x, const double* at_x, double margin,
                           double* multipliers) {
  const std::size_t outputs = metric_.outputs();
  measure_normals();
  double share = 0.0;
  for (const double attempt : kRelaxations) {
    share = attempt;
    for (std::size_t k = 1; k < outputs; ++k) {
      lengths_[k] = vectors_.norm(metric_.slopes(k));
      const double excess = at_x[k] + (margin * lengths_[k]);
      limits_[k] = -std::min(excess, share * excess);
    }
    vectors_.clear(local_);
    vectors_.add(local_, -1.0, metric_.slopes(0));
    if (project({x, nullptr, limits_})) break;
  }
  std::fill_n(multipliers, outputs, 0.0);
  for (std::size_t i = 0; i < projection_.count(); ++i) {
    const std::size_t label = projection_.label(i);
    if (label < outputs) {
      multipliers[label] = projection_.multiplier(i);
    } else {  // land on the bound exactly
      const std::size_t j = label - outputs;
      in_variables_[j] = (x[j] + in_variables_[j] > 0.5 ? 1.0 : 0.0) - x[j];
    }
  }
  return share;
}

// The variables that press on a bound stay there.
void StepFinder::descend(const double* x, LimitedMemory& memory) {
  const double* slopes = metric_.slopes(0);
  const auto pressing = [&](std::size_t j, double rise) {
    return (x[j] <= 0.0 && rise < 0.0) || (x[j] >= 1.0 && rise > 0.0);
  };
  for (int attempt = 0; attempt < 2; ++attempt) {
    for (std::size_t j = 0; j < vectors_.size(); ++j) {
      local_[j] = pressing(j, -slopes[j]) ? 0.0 : -slopes[j];
    }
    memory.apply(local_);
    for (std::size_t j = 0; j < vectors_.size(); ++j) {
      if (pressing(j, -slopes[j]) || pressing(j, local_[j])) local_[j] = 0.0;
    }
    if (vectors_.dot(local_, slopes) < 0.0) break;
    memory.clear();
  }
  metric_.to_variables(in_variables_, local_);
}

void StepFinder::make_room(const double* x, const double* room) {
  vectors_.clear(local_);
  vectors_.clear(in_variables_);
  if (!metric_.full()) return;
  measure_normals();
  project({x, room, nullptr});
}

}  // namespace pasde::detail
