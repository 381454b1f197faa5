#pragma once

#include "searches/continuous_search.hpp"
#include "searches/quasi_newton/line_search.hpp"
#include "searches/quasi_newton/stencil.hpp"
#include "searches/quasi_newton/valley.hpp"

namespace pasde::detail {

// BFGS in the continuous variables, which with constraints is sequential quadratic programming. A
// stencil of differences gives the slopes, and a line search takes the step. A run ends at a
// minimum, at a kink, or when it is too slow to catch up with the record.
class QuasiNewton final : public ContinuousSearch {
 public:
  static bool suits(const Situation& situation);
  using ContinuousSearch::ContinuousSearch;

  [[nodiscard]] Terms terms() const override;
  [[nodiscard]] bool outrun() const override;
  void start(bool new_record) override;
  void transfer(Stream& stream) override;

 private:
  enum class Stage : std::uint8_t { kNoise, kStencil, kLine };

  // How this run has gone. Gains and lengths fade from their latest peak.
  struct Course {
    bool polishes = false;  // it began where other steps had ended, so curvatures can be believed
    bool scaled = false;    // the first stencil is in
    bool has_step = false;  // the metric can learn from the last step
    bool holds_record = false;
    std::uint64_t steps = 0;
    std::uint64_t good_steps = 0;
    std::uint64_t short_in_a_row = 0;
    std::uint64_t failures_in_a_row = 0;
    double radius = 0.0;  // about how far the first step should go
    double factor = 1.0;  // on the objective's values
    double alpha = 1.0;
    double total_gain = 0.0;
    double recent_gain = 0.0;
    double recent_length = 0.0;  // in the metric
  };

  void place(std::size_t index, double* row) override;
  void hear(std::size_t index, const Candidate& candidate) override;
  void end_wave() override;

  // At x, and times `factor`: the distance from the record's value, the error in the objective, and
  // a change in it that is surely real.
  [[nodiscard]] double behind() const;
  [[nodiscard]] double error() const;
  [[nodiscard]] double beyond_doubt(double roundings) const;
  [[nodiscard]] bool is_feasible() const;
  [[nodiscard]] double merit(const double* outputs) const;
  void line_point(double alpha, double* out) const;
  void measure_noise();
  void begin_wide_stencil();
  void begin_stencil(double radius, bool two_sided);
  void end_stencil();
  bool scale_directions();
  void watch_for_kinks();
  void begin_line();
  void end_line();
  void take_step(double alpha, bool smooth);
  void retry();
  void break_down();

  Metric metric_{arena_, vectors_, workspace_.n_constraints};
  LimitedMemory memory_{arena_, vectors_, !metric_.full()};
  StepFinder finder_{arena_, vectors_, metric_};
  Stencil stencil_{arena_, vectors_, metric_};
  Valley valley_{arena_, vectors_};
  LineSearch line_{situation_.options.batch_size, vectors_.size()};
  Course course_;
  Roughness roughness_;  // it is the one search that measures this
  Stage stage_ = Stage::kNoise;
  bool unfinished_ = false;  // the last run broke down on its way to something

  double* x_ = vectors_.take(arena_);
  double* local_step_ = vectors_.take(arena_);
  double* step_ = vectors_.take(arena_);
  double* point_ = vectors_.take(arena_);
  // These five have a number for the objective and one for each constraint.
  double* at_x_ = arena_.take<double>(metric_.outputs());
  double* at_best_ = arena_.take<double>(metric_.outputs());
  double* at_point_ = arena_.take<double>(metric_.outputs());
  double* multipliers_ = arena_.take<double>(metric_.outputs());
  double* penalties_ = arena_.take<double>(metric_.outputs());
};

}  // namespace pasde::detail
