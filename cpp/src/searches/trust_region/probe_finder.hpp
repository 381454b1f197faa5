#pragma once

#include "searches/trust_region/local_model.hpp"

namespace pasde::detail {

// Finds the point on a region's rim that the model is least sure of, with a lean towards low
// values. It does the job of Powell's geometry steps.
class ProbeFinder {
 public:
  ProbeFinder(Arena& arena, const Workspace& workspace, const Region& region, LocalModel& model)
      : workspace_(workspace),
        region_(region),
        model_(model),
        candidates_(vectors_.take(arena, kLanes)),
        row_(vectors_.take(arena)) {}

  // Returns the largest variance on the rim, against that of the model's quadratic term there.
  double find(double radius, double* probe) {
    const GaussianProcess& guide = model_.guide();
    const bool leans = model_.has_objective() && workspace_.n_residuals == 0;
    double best_score = -kInfinity;
    double largest = 0.0;
    vectors_.clear(probe);
    for (std::size_t first = 0; first < kCandidatesPerVariable * vectors_.size(); first += kLanes) {
      for (std::size_t k = 0; k < kLanes; ++k)
        draw(first + k, radius, vectors_.row(candidates_, k));
      std::array<double, kLanes> variances{};
      guide.variances(candidates_, kLanes, variances.data());
      for (std::size_t k = 0; k < kLanes; ++k) {
        const double* z = vectors_.row(candidates_, k);
        const double score = leans ? std::sqrt(guide.amplitude(0) * variances[k]) -
                                         (kLean * model_.predicted_merit(z))
                                   : variances[k];
        largest = std::max(largest, variances[k]);
        if (!(score > best_score)) continue;
        best_score = score;
        vectors_.copy(probe, z);
      }
    }
    return largest / square(square(radius));
  }

 private:
  static constexpr std::size_t kCandidatesPerVariable = 3;
  // A lower confidence bound of about six standard deviations: probes are mostly for learning.
  static constexpr double kLean = 0.16;

  // The first lie on the axes, and the rest anywhere on the rim.
  void draw(std::size_t index, double radius, double* z) const {
    vectors_.clear(z);
    if (index < vectors_.size()) {
      z[index] = workspace_.random.below(2) == 0 ? radius : -radius;
    } else {
      workspace_.random.normals(z, vectors_.size(), workspace_.kernels);
      vectors_.scale(z, radius / vectors_.norm(z));
    }
    region_.to_row(z, row_);
    region_.to_local(row_, z);
  }

  const Workspace& workspace_;
  const Region& region_;
  LocalModel& model_;
  Vectors vectors_ = workspace_.vectors();
  double* candidates_;
  double* row_;
};

}  // namespace pasde::detail
