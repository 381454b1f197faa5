#pragma once

#include "linalg/cut_box.hpp"
#include "method.hpp"
#include "tracking/constraint_model.hpp"
#include "tracking/cost_model.hpp"
#include "tracking/failure_wall.hpp"
#include "tracking/probes.hpp"
#include "tracking/scale_check.hpp"
#include "tracking/warm_up.hpp"

namespace pasde::detail {

// The method of Options::tracking, as docs/tracking.md describes it. It probes around the centre,
// which is the point in use. After each result the centre steps towards the model's optimum.
//
// Its parts see offsets from the centre, in units of Space::scale.
class Tracker final : public Method {
 public:
  Tracker(Arena& arena, const Workspace& workspace, const Options& options);

  // The point to use now, with its estimated fitness and constraints. That fitness is kFailed until
  // an evaluation has succeeded.
  [[nodiscard]] const Evaluated& centre() const { return centre_; }

  [[nodiscard]] std::size_t plan(std::size_t arriving) const override {
    return std::max(arriving, options_.batch_size);
  }
  void propose(Candidate* candidates, std::size_t count) override;
  void receive(Candidate* candidates, std::size_t count) override;
  void adopt(Candidate& outsider) override;
  [[nodiscard]] std::uint32_t revision() const override { return 3; }
  void transfer(Stream& stream) override;

 private:
  [[nodiscard]] std::size_t size() const { return workspace_.box.dimension; }
  [[nodiscard]] double unit(std::size_t j) const;
  [[nodiscard]] double reach(std::size_t j) const;
  [[nodiscard]] double snapped(double coordinate, std::size_t j) const;
  [[nodiscard]] double neighbour(double coordinate, std::size_t j, bool upwards) const;
  double find_offset(const double* row);

  double probe_blindly();
  void probe_for_scale();
  void probe_by_model();
  void choose_probe();
  void allow_steps(const double* from, double widening, double trials_ahead);
  void round_step(bool probing);
  void write_step(double* row) const;

  void hear(const Candidate& told);
  bool hear_cost(const Candidate& told, double beyond);
  void hear_failure();
  void restart();
  void recentre(const double* row);
  void choose_step();
  void take_step();
  void publish();

  Arena& arena_;
  const Workspace& workspace_;
  const Options& options_;
  double reach_;  // of a probe or a step, in each coordinate
  CostModel model_{arena_, Pattern(size())};
  ConstraintModel* constraints_;
  FailureWall wall_{arena_, size()};
  WarmUp warm_up_{arena_, size()};
  ScaleCheck scale_check_;
  Probes probes_{arena_, Pattern(size())};
  CutBox region_{arena_, Pattern(size()), workspace_.n_constraints + 1};
  Evaluated centre_{};
  // The centre when a point was last asked, from which its steps are limited.
  double* origin_ = arena_.take<double>(size());
  double* last_good_ = arena_.take<double>(size());  // the last row that gave a cost
  double* step_ = arena_.take<double>(size());
  double* softness_ = arena_.take<double>(size());
  double base_ = 0.0;  // the model sees (cost - base_) * scale_
  double scale_ = 1.0;
  double first_probe_ = 1.0;  // the warm-up's probes, in units of the usual size
  double stiffness_ = 0.0;    // the curvature that bent constraints may add
  std::uint64_t proposed_ = 0;
  std::uint64_t failures_ = 0;  // trials in a row without a usable cost
  bool running_ = false;        // the warm-up is over
  bool blocked_ = false;        // a bound or a plane holds the centre back
};

}  // namespace pasde::detail
