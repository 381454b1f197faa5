#include "tracking/failure_wall.hpp"

#include "linalg/pattern.hpp"

namespace pasde::detail {
namespace {

constexpr double kSafeMemory = 4.0;    // successes
constexpr double kFading = 0.93;       // of the older failures at each new one
constexpr double kSignificance = 2.0;  // of the normal's squared length over chance
constexpr double kRetreat = 0.3;       // of the distance from the successes to a failure
constexpr double kReturnTime = 50.0;   // successes until the wall is back there, gathering speed
constexpr double kLifetime = 400.0;    // successes in a row that remove it

}  // namespace

bool FailureWall::stands() const { return dot(normal_, normal_, size_) > kSignificance * chance_; }

void FailureWall::note_success(const double* offset) {
  for (std::size_t j = 0; j < size_; ++j) safe_[j] += (offset[j] - safe_[j]) / kSafeMemory;
  successes_ += 1.0;
  room_ += retreat_ * 2.0 * successes_ / square(kReturnTime);
  if (successes_ > kLifetime) clear();
}

void FailureWall::note_failure(const double* offset) {
  double distance = 0.0;
  for (std::size_t j = 0; j < size_; ++j) distance += square(offset[j] - safe_[j]);
  distance = std::sqrt(distance);
  if (!is_positive(distance)) return;
  for (std::size_t j = 0; j < size_; ++j) {
    normal_[j] = (kFading * normal_[j]) + ((offset[j] - safe_[j]) / distance);
  }
  chance_ = (square(kFading) * chance_) + 1.0;
  retreat_ = kRetreat * distance * std::sqrt(dot(normal_, normal_, size_));
  room_ = std::min(dot(normal_, offset, size_) - retreat_, dot(normal_, safe_, size_));
  successes_ = 0.0;
}

void FailureWall::advance(const double* step) {
  for (std::size_t j = 0; j < size_; ++j) safe_[j] -= step[j];
  room_ -= dot(normal_, step, size_);
}

void FailureWall::clear() {
  std::fill_n(normal_, size_, 0.0);
  chance_ = room_ = retreat_ = successes_ = 0.0;
}

void FailureWall::transfer(Stream& stream) {
  stream.array(safe_, size_);
  stream.array(normal_, size_);
  stream.values(chance_, room_, retreat_, successes_);
}

}  // namespace pasde::detail
