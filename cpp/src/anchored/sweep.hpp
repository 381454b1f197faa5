#pragma once

#include "anchored/line_samples.hpp"
#include "anchored/wave.hpp"
#include "support/arena.hpp"

namespace pasde::detail {

// Searches the whole range of one variable at a time through the anchor, for as long as that pays.
// It crosses barriers that a descent cannot, wherever variables act more or less on their own.
class Sweep {
 public:
  Sweep(Arena& arena, const Workspace& workspace, std::size_t batch_size);

  void start(const Member& anchor);
  [[nodiscard]] bool active() const { return wave_.open(); }
  [[nodiscard]] std::size_t ready() const { return wave_.unasked(); }
  [[nodiscard]] const Member& best() const { return best_; }
  void propose(Candidate& candidate);
  void receive(const Candidate& candidate);
  void transfer(Stream& stream);

 private:
  static constexpr std::size_t kMostSamples = 160;
  static constexpr std::size_t kWidest = 16;

  void begin_axis();
  bool plan_wave();
  void end_axis();

  const Workspace& workspace_;
  std::size_t width_;
  Member best_;
  Fitness before_ = kFailed;  // at the start of this axis
  std::size_t axis_ = 0;
  std::size_t axes_left_ = 0;
  std::size_t patience_ = 0;
  LineSamples<kMostSamples> samples_;
  std::array<double, kWidest> probes_{};
  Wave wave_;
};

}  // namespace pasde::detail
