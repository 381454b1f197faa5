#pragma once

#include "searches/continuous_search.hpp"
#include "searches/levenberg_marquardt/linear_model.hpp"

namespace pasde::detail {

// Levenberg and Marquardt's method on differences of the residuals, in the continuous variables.
// A run costs almost nothing but its evaluations, so it can try many basins.
class LevenbergMarquardt final : public ContinuousSearch {
 public:
  static bool suits(const Situation& situation);
  LevenbergMarquardt(Arena& arena, const Situation& situation);

  [[nodiscard]] Terms terms() const override;
  [[nodiscard]] bool outrun() const override;
  void start(bool new_record) override;
  void transfer(Stream& stream) override;

 private:
  enum class Stage : std::uint8_t { kStart, kSlopes, kStep, kCorrection };

  struct Course {
    double value = kInfinity;
    double found = kInfinity;  // at the end of the step
    double promised = 0.0;
    double length = 0.0;  // of the step before its correction
    double radius = 0.0;
    double arm = 0.0;  // of the differences
    // The value when the slopes were last measured, and the time before.
    double earlier = kInfinity;
    double earliest = kInfinity;
    std::uint64_t age = 0;  // steps taken since then
    std::uint64_t failures = 0;
  };

  void place(std::size_t index, double* row) override;
  void hear(std::size_t index, const Candidate& candidate) override;
  void end_wave() override;

  [[nodiscard]] double signed_arm(std::size_t i) const;
  void begin(Stage stage, std::size_t size);
  void look_again();
  void take_slopes();
  void plan_step();
  bool plan_correction();
  void judge_step();

  LinearModel model_{arena_, workspace_.kernels, vectors_.size(), workspace_.n_residuals};
  Course course_;
  Stage stage_ = Stage::kStart;

  // The coordinate of each variable in the box. The vectors have each in units of its scale.
  std::size_t* owners_ = arena_.take<std::size_t>(vectors_.size());
  double* high_ = vectors_.take(arena_);
  double* x_ = vectors_.take(arena_);
  double* step_ = vectors_.take(arena_);
  double* corrected_ = vectors_.take(arena_);
  double* found_ = model_.outputs().take(arena_);  // the residuals at the end of the step
};

}  // namespace pasde::detail
