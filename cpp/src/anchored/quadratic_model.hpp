#pragma once

#include "anchored/covariance.hpp"
#include "anchored/least_squares.hpp"
#include "method.hpp"

namespace pasde::detail {

// A quadratic fitted to the archived evaluations nearest the best member. It sees the trend under
// ripples, steps and noise. Its minimum is worth a try, and it screens trials before they are
// asked.
class QuadraticModel {
 public:
  QuadraticModel(Arena& arena, const Workspace& workspace, bool enabled);

  void archive(const Member& evaluated);
  void forget();
  // Fits anew if `allowance`, in multiply-adds, covers it, and takes the cost from it.
  bool fit(const double* centre, const Covariance& axes, const Ranking& ranking, double& allowance);

  [[nodiscard]] bool fitted() const { return fitted_; }
  // Up to a constant and a positive factor.
  [[nodiscard]] double predict(const double* row) const;
  // The minimum within `radius` times the median distance of the fitted points.
  bool minimise(double radius, double* row) const;

  void transfer(Stream& stream);

 private:
  struct Neighbour {
    double key;
    std::uint32_t place;
    bool operator<(const Neighbour& other) const {
      return key < other.key || (key == other.key && place < other.place);
    }
  };

  [[nodiscard]] std::size_t terms(bool cross_terms) const;
  void whiten(const double* row, const Covariance& axes) const;
  std::size_t choose_neighbours(std::size_t wanted, const Covariance& axes, const Ranking& ranking);
  const double* regress(std::size_t count, bool cross_terms, const Covariance& axes);
  bool diagonalise(const double* coefficients, bool cross_terms, const Covariance& axes);

  const Workspace& workspace_;
  Vectors vectors_;
  std::size_t rows_;  // the dimension, or 0 if there is no model
  std::size_t most_terms_;
  std::size_t capacity_;
  Member* archive_;  // the latest evaluations
  std::size_t size_ = 0;
  std::size_t next_ = 0;

  // The model is the sum of slope_k t_k + curvature_k t_k^2 / 2, where t is linear in x - centre.
  bool fitted_ = false;
  double* centre_;
  double* slopes_;
  double* curvatures_;
  double* to_model_;    // row j: what coordinate j adds to t
  double* from_model_;  // row k: what t_k adds to x

  double* scales_;
  double* offset_;
  double* z_;
  double* hessian_;
  double* rotation_;
  Neighbour* neighbours_;
  LeastSquares least_squares_;
};

}  // namespace pasde::detail
