#pragma once

#include <array>

#include "method.hpp"
#include "anchored/tune.hpp"

namespace pasde::detail {

// Adapts the step F, the crossover rate CR and the share of rotated crossovers to what has been
// working. The first two follow Tanabe and Fukunaga's success history.
class SuccessMemory {
 public:
  struct Choice {
    double step;
    double rate;
    bool rotated;
  };

  SuccessMemory() {
    for (auto& s : steps_) s.fill(TUNE(f0, 0.5));
    rates_[0].fill(TUNE(cr0, 0.5));
    rates_[1].fill(TUNE(cr1, 0.8));
  }

  Choice draw(Random& random, bool may_rotate) const {
    const bool rotated = may_rotate && random.uniform() < rotated_share_;
    const std::size_t slot = random.below(kSlots);
    const std::size_t frame = TUNE(split, 1) && rotated ? 1 : 0;
    double step = 0.0;
    while (step <= 0.0) step = steps_[frame][slot] + (0.1 * random.cauchy());
    // A triangle stands in for the usual bell: it needs no logarithm.
    const double spread = 0.25 * (random.uniform() - random.uniform());
    return {std::min(step, 1.0), clip(rates_[frame][slot] + spread, 0.0, 1.0), rotated};
  }

  // `gain` is how much better the trial was than its target, or 0.
  void record(const Choice& choice, double gain) {
    Tally& count = tallies_[choice.rotated ? 1 : 0];
    count.trials += 1.0;
    if (!(gain > 0.0)) return;
    count.successes += 1.0;
    Tally& tally = tallies_[TUNE(split, 1) && choice.rotated ? 1 : 0];
    const double weight = TUNE(gainw, 1) ? clip(gain, 1e-290, 1e290) : 1.0;
    tally.weight += weight;
    tally.step += weight * choice.step;
    tally.step2 += weight * square(choice.step);
    tally.rate += weight * choice.rate;
    tally.rate2 += weight * square(choice.rate);
  }

  void end_generation() {
    for (std::size_t frame = 0; frame < 2; ++frame) {
      Tally& tally = tallies_[frame];
      if (tally.weight > 0.0) {
        const std::size_t slot = next_slot_[frame];
        next_slot_[frame] = (slot + 1) % kSlots;
        const double keep = TUNE(keep, 0.0);
        const double rate = TUNE(lehmer, 1) && tally.rate > 0 ? tally.rate2 / tally.rate : tally.rate / tally.weight;
        steps_[frame][slot] = keep * steps_[frame][slot] + (1 - keep) * clip(tally.step2 / tally.step, 0.0, 1.0);
        rates_[frame][slot] = keep * rates_[frame][slot] + (1 - keep) * clip(rate, 0.0, 1.0);
      }
      tally = {0.8 * tally.trials, 0.8 * tally.successes};
    }
    const auto odds = [](const Tally& t) { return std::pow((t.successes + 0.5) / (t.trials + 2.0), TUNE(oddpow, 2)); };
    rotated_share_ = clip(odds(tallies_[1]) / (odds(tallies_[0]) + odds(tallies_[1])), TUNE(rotmin, 0.1), TUNE(rotmax, 0.9));
  }

  void inspect(Inspector& inspector) const {
    inspector.number("f", steps_[0][0]);
    inspector.number("cr", rates_[0][0]);
    inspector.number("rotated_share", rotated_share_);
  }

  void transfer(Stream& stream) {
    stream.values(rotated_share_);
    for (std::size_t frame = 0; frame < 2; ++frame) {
      Tally& t = tallies_[frame];
      stream.values(t.trials, t.successes, t.weight, t.step, t.step2, t.rate, t.rate2);
      stream.bounded(next_slot_[frame], kSlots - 1);
      stream.array(rates_[frame].data(), kSlots);
      stream.array(steps_[frame].data(), kSlots);
      for (const double step : steps_[frame]) stream.require(step >= 0.0 && step <= 1.0);
    }
  }

 private:
  static constexpr std::size_t kSlots = 5;
  struct Tally {
    double trials = 0.0;
    double successes = 0.0;
    double weight = 0.0;
    double step = 0.0;
    double step2 = 0.0;
    double rate = 0.0;
    double rate2 = 0.0;
  };

  // One of each for plain crossover, and one for rotated.
  std::array<std::array<double, kSlots>, 2> steps_{};
  std::array<std::array<double, kSlots>, 2> rates_{};
  std::array<Tally, 2> tallies_{};
  std::array<std::size_t, 2> next_slot_{};
  double rotated_share_ = 0.5;
};

}  // namespace pasde::detail
