#include "searches/cutting_planes/planes.hpp"

namespace pasde::detail {
namespace {

constexpr double kLowering = 1e-3;  // of equation A9: enough to let a far plane go, and no more
constexpr double kStagger = 0.05;   // of equation A10: it costs at most that share of the gain
constexpr double kMet = 1e-9;       // a violation that is rounding, against the step
// The search for the greatest gain begins just inside its bound, backs off by a factor while
// nothing is reached, and ends when the bracket is narrower than the planes are accurate.
constexpr double kInsideBound = 0.99;
constexpr double kBackOff = 3.0;
constexpr double kCloseEnough = 1.1;
constexpr int kMostTries = 24;

}  // namespace

Planes::Planes(Arena& arena, const Kernels& kernels, std::size_t dimension)
    : arena_(arena),
      vectors_(kernels, dimension),
      capacity_(dimension == 0 ? 0 : 2 * (dimension + 2)) {}  // those of two corners

std::size_t Planes::add(const double* x, double value, const double* slopes, bool at_centre) {
  const bool taken = count_ == capacity_ && next_ == at_centre_;
  const std::size_t place = taken ? (next_ + 1) % capacity_ : next_;
  vectors_.copy(vectors_.row(points_, place), x);
  vectors_.copy(vectors_.row(slopes_, place), slopes);
  values_[place] = value;
  if (at_centre) at_centre_ = place;
  count_ = std::max(count_, place + 1);
  next_ = (place + 1) % capacity_;
  return place;
}

// Equation A9. Where the objective is not convex, a plane may pass above the centre or hide a way
// down, so it is lowered, and the more for being from far away.
double Planes::depth(std::size_t place, const Centre& centre) const {
  const double* slopes = vectors_.row(slopes_, place);
  vectors_.subtract(scratch_, centre.x, vectors_.row(points_, place));
  const double below = centre.value - values_[place] - vectors_.dot(slopes, scratch_);
  return std::max(std::abs(below),
                  kLowering * vectors_.norm(slopes) * vectors_.dot(scratch_, scratch_));
}

// Each plane has a slightly different aim. With one aim for all, steps would end exactly on a kink,
// where differences mix the slopes of its two sides.
double Planes::allowed_rise(std::size_t place, double gain) const {
  const double stagger = kStagger * static_cast<double>(place) / static_cast<double>(capacity_);
  return depths_[place] - (gain * (1.0 + stagger));
}

std::size_t Planes::most_violated(const double* x) const {
  double worst = kMet * vectors_.norm(step_);
  std::size_t worst_label = kNoLabel;
  const auto consider = [&](std::size_t label, double distance) {
    if (!(distance > worst)) return;
    worst = distance;
    worst_label = label;
  };
  vectors_.dot_rows(rises_, slopes_, count_, step_);
  for (std::size_t i = 0; i < count_; ++i) {
    const double excess = rises_[i] - allowed_rises_[i];
    if (excess > 0.0) consider(i, excess / steepness_[i]);
  }
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    consider(count_ + j, std::abs(x[j] + step_[j] - 0.5) - 0.5);
  }
  return worst_label;
}

bool Planes::enforce(const double* x, std::size_t label) {
  if (label < count_) {
    return projection_.enforce(step_, vectors_.row(slopes_, label), allowed_rises_[label], label);
  }
  const std::size_t j = label - count_;
  const bool upper = x[j] + step_[j] > 0.5;
  vectors_.clear(scratch_);
  scratch_[j] = upper ? 1.0 : -1.0;
  return projection_.enforce(step_, scratch_, upper ? 1.0 - x[j] : x[j], label);
}

// Equation A10, into step_. The step only grows as it meets more planes.
bool Planes::reach_level(const double* x, double gain, double radius) {
  projection_.clear();
  vectors_.clear(step_);
  for (std::size_t i = 0; i < count_; ++i) allowed_rises_[i] = allowed_rise(i, gain);
  for (std::size_t turns_left = projection_.most_turns(); turns_left > 0; --turns_left) {
    const std::size_t label = most_violated(x);
    if (label == kNoLabel) return true;
    if (!enforce(x, label) || !(vectors_.norm(step_) <= radius)) break;
  }
  return false;
}

double Planes::find_step(const Centre& centre, const Limits& limits, double guess, double* step) {
  const double at_centre = vectors_.norm(vectors_.row(slopes_, at_centre_));
  double too_much = kInfinity;
  for (std::size_t i = 0; i < count_; ++i) {
    steepness_[i] = vectors_.norm(vectors_.row(slopes_, i));
    depths_[i] = depth(i, centre) - (limits.margin * std::max(0.0, steepness_[i] - at_centre));
    too_much = std::min(too_much, depths_[i] + (limits.radius * steepness_[i]));
  }
  double reached = 0.0;
  double gain = std::min(guess, kInsideBound * too_much);
  for (int tries = 0; tries < kMostTries && is_positive(gain) && too_much > kCloseEnough * reached;
       ++tries) {
    if (reach_level(centre.x, gain, limits.radius)) {
      reached = gain;
      vectors_.copy(step, step_);
    } else {
      too_much = gain;
    }
    gain = reached == 0.0 ? too_much / kBackOff
                          : reached * std::min(2.0, std::sqrt(too_much / reached));
  }
  return reached;
}

void Planes::transfer(Stream& stream) {
  stream.bounded(count_, capacity_);
  stream.bounded(next_, std::min(count_, capacity_ - 1));
  stream.bounded(at_centre_, capacity_ - 1);
  vectors_.transfer(stream, points_, count_);
  vectors_.transfer(stream, slopes_, count_);
  stream.array(values_, count_);
}

}  // namespace pasde::detail
