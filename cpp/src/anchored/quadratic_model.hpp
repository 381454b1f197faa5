#pragma once

#include "anchored/axes.hpp"

namespace pasde::detail {

// A quadratic fitted to the archived evaluations nearest the best member. It sees the trend under
// ripples, steps and noise. Its minimum is the anchor, and it screens trials before they are asked.
class QuadraticModel {
 public:
  QuadraticModel(Arena& arena, const Workspace& workspace, const Axes& axes, bool enabled);

  void archive(const Member& evaluated);
  void forget();
  // Fits if `allowance`, in multiply-adds, covers it, and takes the cost from it.
  bool fit(const double* centre, const Ranking& ranking, double& allowance);

  [[nodiscard]] bool fitted() const { return fitted_; }
  // From -1 to 1: how well it has lately told better trials from worse.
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

  [[nodiscard]] std::size_t terms(bool full) const;
  void whiten(double* z, const double* row) const;
  std::size_t choose_neighbours(std::size_t wanted, const Ranking& ranking);
  bool solve_least_squares(std::size_t count, bool full);
  bool diagonalise(bool full);

  const Workspace& workspace_;
  const Axes& axes_;
  Vectors vectors_;
  std::size_t most_terms_;
  std::size_t capacity_;
  std::size_t rows_;
  Member* archive_;
  std::size_t size_ = 0;
  std::size_t next_ = 0;

  // The model is the sum over k of slope_k t_k + curvature_k t_k^2 / 2, with t = to_model (x - centre).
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
  double* design_;
  double* normal_;
  double* coefficients_;
  double* weights_;
};

}  // namespace pasde::detail
