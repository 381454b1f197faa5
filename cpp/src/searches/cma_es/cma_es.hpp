#pragma once

#include "population.hpp"
#include "portfolio/search.hpp"
#include "searches/cma_es/parameters.hpp"

namespace pasde::detail {

// Hansen's CMA-ES, with negative weights and mirrored sampling. It keeps no point for its value
// alone, and so averages over ripples, kinks and noise. After its first run, narrow runs around the
// record take turns with wide ones that have more points.
class CmaEs final : public Search {
 public:
  static bool suits(const Situation& situation) { return situation.options.anchored.model; }
  CmaEs(Arena& arena, const Situation& situation);

  [[nodiscard]] Terms terms() const override;
  [[nodiscard]] bool converged() const override { return !running_; }
  void start(bool new_record) override;
  [[nodiscard]] std::size_t ready() const override;
  void propose(Candidate& candidate) override;
  void receive(Candidate& candidate) override;

  bool estimate(double* row) override;
  [[nodiscard]] std::uint64_t generations() const override { return generation_; }
  void transfer(Stream& stream) override;

 private:
  void begin_run(std::size_t lambda, const double* row, double sigma);
  void adapt(const std::uint32_t* order);
  void take_deviations();
  // The largest standard deviation along an axis.
  [[nodiscard]] double reach() const { return sigma_ * vectors_.largest(deviations_); }
  bool has_settled(const std::uint32_t* order);

  Vectors vectors_ = workspace_.vectors();
  std::size_t first_lambda_;
  Population offspring_;
  Covariance covariance_{arena_, workspace_.kernels, vectors_.size()};
  double* weights_ = arena_.take<double>(offspring_.capacity());
  double* mean_ = vectors_.take(arena_);   // like all that follows, in the coordinates of from_box
  double* trend_ = vectors_.take(arena_);  // the mean, smoothed over generations
  double* p_sigma_ = vectors_.take(arena_);
  double* p_c_ = vectors_.take(arena_);
  double* deviations_ = vectors_.take(arena_);  // along the axes
  double* whitening_ = vectors_.take(arena_);   // the inverse of sigma times those
  double* last_step_ = vectors_.take(arena_);   // from the mean to the point proposed last
  double* y_ = vectors_.take(arena_);
  double* z_ = vectors_.take(arena_);
  double* y_w_ = vectors_.take(arena_);
  double* z_w_ = vectors_.take(arena_);

  bool running_ = false;
  std::size_t lambda_ = 0;
  std::size_t wide_lambda_ = 0;  // of the last wide run, during a narrow one; else 0
  CmaParameters parameters_{};
  double sigma_ = 0.0;
  std::size_t asked_ = 0;
  bool mirror_due_ = false;
  std::uint64_t generation_ = 0;  // never reset, so that tickets from an earlier run are known
  std::uint64_t run_start_ = 0;
  std::uint64_t stalled_for_ = 0;
  Fitness best_median_ = kFailed;
};

}  // namespace pasde::detail
