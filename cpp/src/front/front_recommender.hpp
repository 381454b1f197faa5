#pragma once

#include "front/front.hpp"
#include "run/recommender.hpp"

namespace pasde::detail {

// The result with several objectives: a front in the caller's own numbers, and its balanced point.
// It takes the points in the order asked, so that thinning does not depend on the order of telling.
class FrontRecommender final : public Recommender {
 public:
  using Recommender::Recommender;

  void recommend(Result& result) const override;
  std::size_t front(std::size_t max_points, double* x, double* values,
                    double* constraints) const override;
  [[nodiscard]] bool is_flat() const override { return Recommender::is_flat() && !varied_; }
  void hear(const Candidate& evaluated, std::uint64_t id, const double* told) override;
  // The fitness for Patience falls with each gain.
  Fitness enter(const double* x, const Candidate& settled) override;
  void preview(const double* x, const Candidate& settled, bool first) override;
  void transfer_front(Stream& stream) override;
  void carry_over(SavedRun& run, Method& method, Candidate& room) override;

 private:
  bool offer(Front& to, const double* x, const Candidate& settled) const;
  [[nodiscard]] double growth_by(const double* costs) const;

  Front front_{arena_, options_, options_.dimension, options_.max_front, Front::Use::kReported};
  // A copy, with the previewed points too.
  Front* preview_ = options_.asynchronous
                        ? nullptr
                        : arena_.make<Front>(options_, options_.dimension, options_.max_front,
                                             Front::Use::kReported);
  const Front* shown_ = &front_;
  double* values_ = arena_.take<double>(options_.n_objectives);  // of the balanced point
  bool varied_ = false;
  std::uint64_t gains_ = 0;
  double growth_ = 0.0;  // of the hypervolume since the last gain
};

}  // namespace pasde::detail
