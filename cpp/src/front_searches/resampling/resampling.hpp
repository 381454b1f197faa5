#pragma once

#include "front_searches/trade_off.hpp"

namespace pasde::detail {

// For several noisy objectives: evaluates the members of the front again, those with the fewest
// samples first. The end of the budget is all its own, so that few lucky points are left.
class Resampling final : public StandingSearch {
 public:
  using StandingSearch::StandingSearch;

  [[nodiscard]] Terms terms() const override {
    if (!is_closing()) return {kShare, 1.0, 0.0, false};
    return {kShareWhenClosing, 1.0, -kLongOverdue, false};
  }
  [[nodiscard]] std::size_t ready() const override {
    const std::size_t members = seat_.trade_off->front().size();
    return seat_.trade_off->is_open() ? std::min(members, kLargestWave) : 0;
  }

  // A member's tries count those that are on their way, until the next result renews the front.
  void propose(Candidate& candidate) override {
    const TradeOff& shared = *seat_.trade_off;
    const Front& front = shared.front();
    const auto samples = [&](std::size_t i) { return front.repeats(i) + shared.notes(i).tries; };
    std::size_t fewest = workspace_.random.below(front.size());
    for (std::size_t step = 1, first = fewest; step < front.size(); ++step) {
      const std::size_t i = (first + step) % front.size();
      fewest = samples(i) < samples(fewest) ? i : fewest;
    }
    shared.notes(fewest).tries += 1.0;
    std::copy_n(front.point(fewest), situation_.dimension(), candidate.row);
  }

 private:
  static constexpr double kShare = 1.0;  // about a quarter of the evaluations
  static constexpr double kShareWhenClosing = 1e6;
  static constexpr double kLongOverdue = 1e30;  // puts it before all others
  static constexpr double kClosing = 0.85;      // of the budget
  static constexpr std::size_t kLargestWave = 4;

  [[nodiscard]] bool is_closing() const { return seat_.trade_off->progress() > kClosing; }
};

}  // namespace pasde::detail
