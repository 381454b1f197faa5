#include "survey/stored_slopes.hpp"

#include "linalg/gram_schmidt.hpp"

namespace pasde::detail {
namespace {

// Two points that are nearer than this share of their distance from the centre would vouch for
// each other's errors.
constexpr double kTwinDistance = 0.2;
// What is left of a variable's moves beside those of the others, below which it is rounding.
constexpr double kLeastIndependence = 1e-10;
// A point with more leverage is fitted whatever its error.
constexpr double kMostLeverage = 0.999;
// Points that were not placed for the purpose share some of their error, and the best of many
// distances looks better than it is.
constexpr double kDistrust = 2.0;

}  // namespace

bool StoredSlopes::find(const Method& search, Slopes& into, Estimate& estimate, double* scratch) {
  into_ = &into;
  size_ = 0;
  fit_.variables.clear(into.signals);
  search.list_evaluated(*this);
  std::sort(neighbours_, neighbours_ + size_, [](const Neighbour& a, const Neighbour& b) {
    return std::pair(a.distance, a.age) < std::pair(b.distance, b.age);
  });
  drop_near_twins();
  const std::size_t count = std::min(size_, window_.size());
  if (count < fit_.size() + 2) return false;

  const Neighbour* best = nullptr;
  double signal = 0.0;
  double least = Estimate::kUsableError * kDistrust;
  for (std::size_t first = 0; first + count <= size_; first += 1 + (count / 4)) {
    if (!regress(neighbours_ + first, count)) continue;
    estimate.analyse(into, scratch);
    if (estimate.directions().firm() == 0 || !(estimate.error() < least)) continue;
    least = estimate.error();
    best = neighbours_ + first;
    // Points that are near may only be where the search happened to be. Far ones were needed.
    signal = best[count / 2].distance < estimate.deviation() ? 0.0 : best[count / 2].distance;
  }
  std::fill_n(into.signals, fit_.size(), signal);
  return best != nullptr && regress(best, count);
}

void StoredSlopes::read(const Evaluated& point) {
  if (!(point.fitness.value < kInfinity) || size_ == kMostPoints || !offset_of(point)) return;
  const double apart = distance(point.residuals, into_->residuals);
  if (!is_positive(apart)) return;
  neighbours_[size_] = {&point, apart, size_};
  ++size_;
}

double StoredSlopes::distance(const double* a, const double* b) const {
  fit_.outputs.subtract(change_, a, b);
  return fit_.outputs.norm(change_);
}

bool StoredSlopes::offset_of(const Evaluated& point) const {
  fit_.space.decode(point.row, point_);
  return fit_.subtract(offset_, point_, into_->point);
}

void StoredSlopes::drop_near_twins() {
  std::size_t kept = 0;
  for (const Neighbour* next = neighbours_; next != neighbours_ + size_; ++next) {
    const Neighbour* first = neighbours_ + (kept - std::min(kept, window_.size()));
    const bool has_twin = std::any_of(
        first, static_cast<const Neighbour*>(neighbours_) + kept, [&](const Neighbour& other) {
          return distance(other.point->residuals, next->point->residuals) <
                 kTwinDistance * next->distance;
        });
    if (!has_twin) neighbours_[kept++] = *next;
  }
  size_ = kept;
}

// The pseudo-inverse of the offsets. Each is divided by its distance, so that all count alike.
bool StoredSlopes::find_influences(const Neighbour* window, std::size_t count) {
  const std::size_t n = fit_.size();
  std::fill_n(design_, n * window_.stride(), 0.0);
  for (std::size_t p = 0; p < count; ++p) {
    offset_of(*window[p].point);
    for (std::size_t i = 0; i < n; ++i)
      window_.row(design_, i)[p] = offset_[i] / window[p].distance;
  }
  fit_.variables.set_diagonal(inverse_, n, 1.0);
  for (std::size_t i = 0; i < n; ++i) {
    const double length = window_.norm(window_.row(design_, i));
    const double left = orthogonalise(window_, design_, fit_.variables, inverse_, i, i, offset_);
    if (!(left > kLeastIndependence * length)) return false;
    window_.scale(window_.row(design_, i), 1.0 / left);
    fit_.variables.scale(fit_.variables.row(inverse_, i), 1.0 / left);
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) offset_[j] = fit_.variables.row(inverse_, j)[i];
    window_.combine_rows(window_.row(influences_, i), nullptr, offset_, design_, n);
  }
  return true;
}

// The errors are the jackknife's: how far the slopes move when each point is left out.
bool StoredSlopes::regress(const Neighbour* window, std::size_t count) {
  if (!find_influences(window, count)) return false;
  const std::size_t n = fit_.size();
  const Vectors& outputs = fit_.outputs;
  Slopes& into = *into_;
  std::fill_n(into.rows, n * outputs.stride(), 0.0);
  std::fill_n(into.errors, n * into.sources.stride(), 0.0);
  for (std::size_t p = 0; p < count; ++p) {
    outputs.subtract(change_, window[p].point->residuals, into.residuals);
    for (std::size_t i = 0; i < n; ++i) {
      const double influence = window_.row(influences_, i)[p] / window[p].distance;
      outputs.add(outputs.row(into.rows, i), influence, change_);
    }
  }
  into.noise = kInfinity;
  into.samples = 1.0;
  into.bend = 0.0;
  for (std::size_t p = 0; p < count; ++p) {
    double leverage = 0.0;
    for (std::size_t i = 0; i < n; ++i) leverage += square(window_.row(design_, i)[p]);
    if (leverage > kMostLeverage) return false;
    offset_of(*window[p].point);
    outputs.subtract(change_, into.residuals, window[p].point->residuals);
    outputs.add_rows(change_, offset_, into.rows, n);
    const double missed = outputs.norm(change_) / (1.0 - leverage);
    for (std::size_t i = 0; i < n; ++i) {
      into.sources.row(into.errors, i)[p] =
          kDistrust * window_.row(influences_, i)[p] * missed / window[p].distance;
    }
    into.noise = std::min(into.noise, missed);
    into.bend = std::max(into.bend, 2.0 * missed / square(window[p].distance));
  }
  return true;
}

}  // namespace pasde::detail
