#pragma once

#include "fit/slopes.hpp"

namespace pasde::detail {

// Directions whose signals are orthogonal: the rows of R^-T for J = Q R. Each moves one variable,
// its pivot, and lets the pivots before it make up for that as well as they can. What signal is
// left says whether the data fix the pivot, however ill-conditioned J is.
class Directions {
 public:
  enum class Kind : std::uint8_t {
    kFirm,   // its signal stands clear of its error, and of the scatter within the bounds
    kIdle,   // no move along it within the bounds could show above the scatter
    kRough,  // the slopes are too uncertain to say which
  };
  struct Direction {
    std::size_t pivot;
    Kind kind;
    double signal;  // 1 for a firm one, which is scaled to that
    double error;
    double gross;  // the signal if none of its parts cancelled
  };

  Directions(Arena& arena, const FitSpace& fit) : arena_(arena), fit_(fit) {}

  // `basis` has a row of outputs for each variable, and gets Q^T for the weighted J.
  void find(const Slopes& slopes, const double* weights, double scatter, double* basis);

  // The firm ones come first.
  [[nodiscard]] std::size_t firm() const { return firm_; }
  const Direction& operator[](std::size_t j) const { return directions_[j]; }
  [[nodiscard]] const double* row(std::size_t j) const { return fit_.variables.row(rows_, j); }
  // Of the slope in any direction.
  [[nodiscard]] double error_along(const Slopes& slopes, const double* direction) const;

 private:
  void put_bounded_last(const Slopes& slopes, double scatter);
  void reduce(const Slopes& slopes, const double* weights, std::size_t pivot, std::size_t place,
              double* basis);
  [[nodiscard]] Kind kind_of(const Slopes& slopes, std::size_t place, double scatter) const;

  Arena& arena_;
  const FitSpace& fit_;
  Direction* directions_ = arena_.take<Direction>(fit_.size());
  double* rows_ = fit_.variables.take(arena_, fit_.size());
  std::size_t firm_ = 0;
  double* lengths_ = fit_.variables.take(arena_);  // of the weighted columns of J
  std::size_t* order_ = arena_.take<std::size_t>(fit_.size());
  double* parts_ = fit_.variables.take(arena_);
  double* sources_ = arena_.take<double>(padded(2 * (fit_.size() + 1)));
};

}  // namespace pasde::detail
