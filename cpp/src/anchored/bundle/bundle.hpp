#pragma once

#include "anchored/bundle/planes.hpp"
#include "anchored/descent/grain.hpp"
#include "anchored/wave.hpp"
#include "pasde/options.hpp"

namespace pasde::detail {

// Follows the ridges where a descent is stuck: those of penalties, maxima and absolute values.
// It is a cutting-plane method in a trust region. Each wave gives the value and the slopes at one
// point, so a step that fails still shows the plane on the other side of a kink.
class Bundle {
 public:
  Bundle(Arena& arena, const Workspace& workspace, const Options& options, const Grain& grain);

  [[nodiscard]] bool possible() const { return vectors_.size() > 0; }
  // `radius` is about how far the first step should move each variable.
  void start(const double* row, double radius);
  void stop() { wave_.begin(0); }
  [[nodiscard]] const Wave& wave() const { return wave_; }
  [[nodiscard]] Fitness reached() const { return {course_.at_x / course_.factor, 0.0}; }
  // It holds the record and is covering ground.
  [[nodiscard]] bool striding() const { return course_.striding; }

  void propose(Candidate& candidate);
  void receive(const Candidate& candidate, const Fitness& record);
  void transfer(Stream& stream);

 private:
  // Values are the objective's times `factor`.
  struct Course {
    bool scaled = false;  // the first wave is in
    bool striding = false;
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

  [[nodiscard]] double moved(std::size_t i) const;
  void begin_wave(double length, double parts);
  void end_wave(const Fitness& record);
  bool take_slopes();
  void after_gain(double gain);
  void after_kink(double rise);
  void plan_step(const Fitness& record);

  const Workspace& workspace_;
  const Grain& grain_;
  Vectors vectors_;  // over the continuous variables
  Planes planes_;
  Wave wave_;
  Course course_;

  double* row_;  // the start, which supplies the discrete variables
  double* x_;    // the best so far
  double* step_;
  double* y_;       // where the step ends
  double* values_;  // with each variable moved in turn, and then at y
  double* slopes_;
};

}  // namespace pasde::detail
