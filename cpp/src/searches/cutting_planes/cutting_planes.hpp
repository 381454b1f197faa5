#pragma once

#include "searches/continuous_search.hpp"
#include "searches/cutting_planes/planes.hpp"

namespace pasde::detail {

// Follows the ridges where smooth methods are stuck: those of penalties, maxima and absolute
// values. It is Kelley's cutting-plane method in a trust region. Each wave gives the value and the
// slopes at one point, so a step that fails still shows the plane on the other side of a kink.
class CuttingPlanes final : public ContinuousSearch {
 public:
  static bool suits(const Situation& situation);
  using ContinuousSearch::ContinuousSearch;

  [[nodiscard]] Terms terms() const override;
  [[nodiscard]] bool outrun() const override;
  void start(bool new_record) override;
  void transfer(Stream& stream) override;

 private:
  // Values are the objective's times `factor`.
  struct Course {
    bool scaled = false;        // the first wave is in
    std::uint64_t puzzles = 0;  // steps since the last gain whose failure no kink explains
    double factor = 1.0;
    double radius = 0.0;
    double margin = 0.0;
    double arm = 0.0;  // from y to the other points of its wave
    double at_x = kInfinity;
    double promised = kInfinity;
    double total_gain = 0.0;
    double recent_gain = 0.0;  // fading from its latest peak
  };

  void place(std::size_t index, double* row) override;
  void hear(std::size_t index, const Candidate& candidate) override;
  void end_wave() override;

  // A corner takes a plane for each variable and one more, and a step or two to use them.
  [[nodiscard]] double waves_for_headway() const {
    return static_cast<double>(vectors_.size() + 3);
  }
  [[nodiscard]] double behind() const {
    return course_.at_x - (situation_.record.fitness.value * course_.factor);
  }
  void measure_slopes(double length, double error_share);
  [[nodiscard]] double moved(std::size_t i) const;
  bool take_slopes();
  void after_gain(double gain);
  void after_kink(double rise);
  void plan_step();

  Planes planes_{arena_, workspace_.kernels, vectors_.size()};
  Course course_;

  double* x_ = vectors_.take(arena_);  // the best so far
  double* step_ = vectors_.take(arena_);
  double* y_ = vectors_.take(arena_);  // where the step ends
  // With each variable moved in turn, and then at y.
  double* values_ = arena_.take<double>(vectors_.size() + 1);
  double* slopes_ = vectors_.take(arena_);
  double* point_ = vectors_.take(arena_);
};

}  // namespace pasde::detail
