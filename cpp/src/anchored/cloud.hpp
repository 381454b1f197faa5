#pragma once

#include "anchored/covariance.hpp"
#include "pasde/options.hpp"
#include "population.hpp"

namespace pasde::detail {

// A Gaussian cloud of points around an anchor that moves to the mean of the better ones. Its size
// and shape adapt as in Hansen's CMA-ES. Keeping no point for its value alone, it averages over
// ripples, kinks and noise. When it has settled it starts again: in turn narrowly around the
// record, and widely with more points.
class Cloud {
 public:
  Cloud(Arena& arena, const Workspace& workspace, const Options& options);

  static std::size_t capacity(const Workspace& workspace, const Options& options);

  [[nodiscard]] bool active() const { return size_ > 0; }
  void start(const double* anchor);
  // Points still wanted for this generation. An asynchronous cloud always has another.
  [[nodiscard]] std::size_t ready() const;
  // The best of this run.
  [[nodiscard]] const Fitness& best() const { return best_; }
  bool centre(double* row) const;

  void propose(Candidate& candidate);
  void receive(Candidate& candidate, const Member& record);

  void transfer(Stream& stream);

 private:
  struct Rates {
    double mass;  // the number of equal, independent parents that the weighted ones amount to
    double step_path;
    double step_damping;
    double shape_path;
    double rank_one;
    double rank_many;
    double weight_sum;
  };

  void set_size(std::size_t size);
  void move_to(const double* row);
  void begin_run(double spread);
  void adapt(const std::uint32_t* order);
  void take_deviations();
  [[nodiscard]] double reach() const;
  bool has_settled(const std::uint32_t* order, const Fitness& record);
  void restart(const double* record);

  const Workspace& workspace_;
  Vectors vectors_;
  bool asynchronous_;
  bool noisy_;
  std::size_t first_size_;
  Population points_;
  Covariance shape_;
  double* weights_;
  double* anchor_;  // like all that follows, in the coordinates of from_box
  double* trend_;   // the anchor, smoothed over generations
  double* step_path_;
  double* shape_path_;
  double* deviations_;  // along the axes
  double* last_step_;   // from the anchor to the point proposed last
  double* y_;
  double* z_;
  double* mean_y_;
  double* mean_z_;

  std::size_t size_ = 0;
  std::size_t wide_size_ = 0;  // of the last wide run, during a narrow one; else 0
  Rates rates_{};
  double spread_ = 0.0;
  std::size_t asked_ = 0;
  bool twin_due_ = false;         // points come in pairs, on opposite sides of the anchor
  std::uint64_t generation_ = 0;  // never reset, so that tickets from an earlier run are known
  std::uint64_t run_start_ = 0;
  std::uint64_t stalled_for_ = 0;
  Fitness best_ = kFailed;
  Fitness best_median_ = kFailed;
};

}  // namespace pasde::detail
