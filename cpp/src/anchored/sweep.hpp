#pragma once

#include "anchored/line_samples.hpp"
#include "anchored/wave.hpp"
#include "pasde/options.hpp"
#include "support/arena.hpp"

namespace pasde::detail {

// Searches the whole range of one variable at a time through the anchor, for as long as that takes
// it over barriers. It does so wherever variables act more or less on their own.
class Sweep {
 public:
  Sweep(Arena& arena, const Workspace& workspace, const Options& options);

  void start(const Member& anchor);
  void stop() { wave_.begin(0); }
  [[nodiscard]] const Wave& wave() const { return wave_; }
  // It has found a better point that no descent from the anchor would have.
  [[nodiscard]] bool crossed() const { return crossed_; }

  void propose(Candidate& candidate);
  void receive(const Candidate& candidate);
  void transfer(Stream& stream);

 private:
  static constexpr std::size_t kMostSamples = 160;
  static constexpr std::size_t kWidest = 16;

  [[nodiscard]] bool tries_every_value() const;
  void begin_axis();
  bool plan_wave();
  void end_axis();

  const Workspace& workspace_;
  bool asynchronous_;
  std::size_t width_;
  std::size_t samples_per_axis_;
  std::size_t first_patience_;
  Member best_;
  std::size_t axis_ = 0;
  std::size_t axes_left_ = 0;
  std::size_t patience_ = 0;  // axes that may still fail to cross
  bool crossed_ = false;
  double origin_ = 0.0;  // where it stood on this axis, and how well
  Fitness at_origin_ = kFailed;
  LineSamples<kMostSamples> samples_;
  std::array<double, kWidest> probes_{};
  Wave wave_;
};

}  // namespace pasde::detail
