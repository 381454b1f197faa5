#include "linalg/cut_box.hpp"

namespace pasde::detail {
namespace {

constexpr int kSweeps = 30;        // which bounds the time
constexpr double kSettled = 1e-9;  // a move, as a share of the range
constexpr double kRecovery = 0.7;  // of the most that the box allows, so that there is a choice

}  // namespace

void CutBox::add_plane(const double* normal, double room) {
  double least = 0.0;
  double give = 0.0;
  for (std::size_t j = 0; j < pattern_.size(); ++j) {
    least += std::min(normal[j] * low_[j], normal[j] * high_[j]);
    give += normal[j] * pattern_.row_times(compliance_, j, normal);
  }
  if (!is_positive(give) || std::isnan(room)) return;
  const double length = std::sqrt(dot(normal, normal, pattern_.size()));
  planes_[count_++] = {normal, length, std::max(room, kRecovery * least), give, 0.0};
}

// Hildreth's method: each multiplier in turn is made right, given the others.
bool CutBox::sweep(double* step) {
  bool moved = false;
  for (Plane* plane = planes_; plane != planes_ + count_; ++plane) {
    const double change = std::max(excess(*plane, step) / plane->give, -plane->multiplier);
    if (change == 0.0) continue;
    plane->multiplier += change;
    for (std::size_t j = 0; j < pattern_.size(); ++j) {
      step[j] -= change * pattern_.row_times(compliance_, j, plane->normal);
    }
    moved = moved || std::abs(change) * plane->give > kSettled * plane->length;
  }
  for (std::size_t j = 0; j < pattern_.size(); ++j) {
    if (multipliers_[j] == 0.0 && step[j] >= low_[j] && step[j] <= high_[j]) continue;
    const double give = compliance_[pattern_.at(j, j)];
    const double loose = step[j] - (multipliers_[j] * give);
    const double multiplier = (clip(loose, low_[j], high_[j]) - loose) / give;
    const double change = multiplier - std::exchange(multipliers_[j], multiplier);
    pattern_.add_row(step, change, compliance_, j);
    moved = moved || std::abs(change) * give > kSettled;
  }
  return moved;
}

void CutBox::project(double* step) {
  std::fill_n(multipliers_, pattern_.size(), 0.0);
  for (std::size_t k = 0; k < count_; ++k) planes_[k].multiplier = 0.0;
  for (int left = kSweeps; left > 0 && sweep(step);) --left;
  for (std::size_t j = 0; j < pattern_.size(); ++j) {
    step[j] = clip(std::isnan(step[j]) ? 0.0 : step[j], low_[j], high_[j]);
  }
}

double CutBox::plane_force() const {
  double force = 0.0;
  for (std::size_t k = 0; k < count_; ++k) force += planes_[k].multiplier * planes_[k].length;
  return force;
}

double CutBox::violation(const double* step) const {
  double total = 0.0;
  for (std::size_t k = 0; k < count_; ++k) {
    total += std::max((excess(planes_[k], step) / planes_[k].length) - kSettled, 0.0);
  }
  return total;
}

}  // namespace pasde::detail
