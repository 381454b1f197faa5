#pragma once

#include "anchored/descent/line_search.hpp"
#include "anchored/descent/stencil.hpp"
#include "anchored/descent/valley.hpp"
#include "anchored/parts.hpp"
#include "anchored/wave.hpp"
#include "pasde/options.hpp"

namespace pasde::detail {

// Walks an anchor downhill in its continuous variables by quasi-Newton steps, which with
// constraints are those of sequential quadratic programming. A stencil around the anchor gives the
// slopes, and a line search takes the step. It stops at a minimum, at a kink, or when it is too
// slow to catch up with the record.
class Descent {
 public:
  struct Start {
    const double* row;
    double radius;            // about how far the first step should go
    const Covariance* shape;  // the lie of the land, if known
    bool fresh;               // not from the record, so quicker to give up
    bool yields = false;      // to a bundle, so it stops once kinks are common
  };

  Descent(Arena& arena, const Workspace& workspace, const Options& options, const Parts& parts);

  // Evaluations that a descent needs to be of any use; 0 if there can be none.
  [[nodiscard]] std::size_t least_cost() const { return 3 * vectors_.size(); }
  void start(const Start& start);
  void stop() { wave_.begin(0); }
  [[nodiscard]] const Wave& wave() const { return wave_; }
  [[nodiscard]] const Grain& grain() const { return grain_; }

  [[nodiscard]] Fitness reached() const;
  // It holds the record and is covering ground.
  [[nodiscard]] bool striding() const { return course_.striding; }
  // Few of its steps fell far short of the model's.
  [[nodiscard]] bool was_smooth() const { return 10 * course_.short_steps <= course_.steps; }
  // It stopped after good progress, and not for having reached a minimum.
  [[nodiscard]] bool broke_down() const;
  // It should be followed by a bundle.
  [[nodiscard]] bool met_kinks() const { return course_.kinks > 0.35; }
  [[nodiscard]] double recent_stride() const { return course_.recent_stride; }
  [[nodiscard]] double total_gain() const { return course_.total_gain / course_.factor; }

  void propose(Candidate& candidate);
  void receive(const Candidate& candidate, const Fitness& record);
  void transfer(Stream& stream);

 private:
  enum class Stage : std::uint8_t { kGrain, kStencil, kLine };

  // How this descent has gone. Gains and strides fade from their latest peak.
  struct Course {
    bool fresh = false;
    bool yields = false;
    bool scaled = false;    // the first stencil is in
    bool has_step = false;  // the metric can learn from the last step
    bool holds_record = false;
    bool striding = false;
    std::uint64_t steps = 0;
    std::uint64_t short_steps = 0;
    std::uint64_t short_in_a_row = 0;
    std::uint64_t failures_in_a_row = 0;
    double radius = 0.0;
    double factor = 1.0;  // on the objective's values
    double alpha = 1.0;
    double kinks = 0.0;  // the share of recent steps that met one
    double total_gain = 0.0;
    double recent_gain = 0.0;
    double recent_length = 0.0;  // in the metric
    double recent_stride = 0.0;  // in the box
  };

  [[nodiscard]] double merit(const double* outputs) const;
  void line_point(double alpha, double* out) const;
  void begin_first_stencil() { begin_stencil(0.1 * course_.radius, true); }
  void begin_stencil(double radius, bool two_sided);
  void end_stencil();
  bool scale_directions();
  void watch_for_kinks();
  void begin_line();
  void end_line(const Fitness& record);
  void take_step(double alpha, bool smooth);
  void retry();

  const Workspace& workspace_;
  const Parts& parts_;
  bool asynchronous_;
  Vectors vectors_;  // over the continuous variables
  Grain grain_;
  Metric metric_;
  StepFinder finder_;
  Stencil stencil_;
  Valley valley_;
  LineSearch line_;
  Wave wave_;
  Course course_;
  Stage stage_ = Stage::kGrain;  // until the grain is measured

  double* row_;  // the start, which supplies the discrete variables
  double* x_;
  double* local_step_;
  double* step_;
  double* point_;
  double* at_x_;  // these five have a number for the objective and one for each constraint
  double* at_best_;
  double* at_point_;
  double* multipliers_;
  double* penalties_;
};

}  // namespace pasde::detail
