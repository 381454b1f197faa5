#pragma once

#include <array>

#include "method.hpp"

namespace pasde::detail {

// Adapts the step F, the crossover rate CR and the share of rotated crossovers to what has been
// working. The first two follow Tanabe and Fukunaga's success history.
class SuccessHistory {
 public:
  struct Choice {
    double step;
    double rate;
    bool rotated;
  };

  // Equation A16.
  Choice draw(Random& random, bool may_rotate) const {
    const bool rotated = may_rotate && random.uniform() < rotated_share_;
    const Slot& slot = slots_[random.below(kSlots)];
    double step = 0.0;
    while (step <= 0.0) step = slot.step + (kStepSpread * random.cauchy());
    // A triangle stands in for the usual bell: it needs no logarithm.
    const double first = random.uniform();
    const double rate = slot.rate + (kRateSpread * (first - random.uniform()));
    return {std::min(step, 1.0), clip(rate, 0.0, 1.0), rotated};
  }

  // `gain` is how much better the trial was than its target.
  void record(const Choice& choice, double gain) {
    Score& score = scores_[choice.rotated ? 1 : 0];
    score.trials += 1.0;
    if (!(gain > 0.0)) return;
    score.successes += 1.0;
    const double weight = std::min(gain, kLargestWeight);
    steps_.add(weight, choice.step);
    rates_.add(weight, choice.rate);
  }

  // Equation A17.
  void end_generation() {
    if (steps_.sum > 0.0) {
      Slot& slot = slots_[next_slot_];
      slot.step = (kKept * slot.step) + ((1.0 - kKept) * steps_.mean());
      slot.rate = (kKept * slot.rate) + ((1.0 - kKept) * rates_.mean());
      next_slot_ = (next_slot_ + 1) % kSlots;
    }
    steps_ = rates_ = {};
    for (Score& score : scores_) score = {kFade * score.trials, kFade * score.successes};
    const double rotated = scores_[1].merit();
    rotated_share_ = clip(rotated / (scores_[0].merit() + rotated), kLeastShare, 1.0 - kLeastShare);
  }

  void inspect(Inspector& inspector) const {
    Slot sum{0.0, 0.0};
    for (const Slot& slot : slots_) sum = {sum.step + slot.step, sum.rate + slot.rate};
    inspector.number("f", sum.step / kSlots);
    inspector.number("cr", sum.rate / kSlots);
    inspector.number("rotated_share", rotated_share_);
  }

  void transfer(Stream& stream) {
    stream.values(rotated_share_, steps_.sum, steps_.squares, rates_.sum, rates_.squares);
    stream.bounded(next_slot_, kSlots - 1);
    for (Score& score : scores_) stream.values(score.trials, score.successes);
    for (Slot& slot : slots_) {
      stream.values(slot.step, slot.rate);
      stream.require(slot.step >= 0.0 && slot.step <= 1.0);
    }
  }

 private:
  static constexpr std::size_t kSlots = 5;
  static constexpr double kStepSpread = 0.1;       // as in SHADE
  static constexpr double kRateSpread = 0.25;      // a triangle with SHADE's deviation of 0.1
  static constexpr double kLargestWeight = 1e290;  // so that sums stay finite
  static constexpr double kKept = 0.4;        // of a slot, as small populations have few successes
  static constexpr double kFade = 0.8;        // of the scores in a generation
  static constexpr double kLeastShare = 0.1;  // of either crossover, so that it can come back

  struct Slot {
    double step = 0.5;
    double rate = 0.5;
  };

  struct Score {
    double trials = 0.0;
    double successes = 0.0;
    [[nodiscard]] double merit() const { return square((successes + 0.5) / (trials + 2.0)); }
  };

  // It leans to large values, against the pull of small steps, which succeed more often.
  struct LehmerMean {
    double sum = 0.0;
    double squares = 0.0;
    void add(double weight, double x) {
      sum += weight * x;
      squares += weight * x * x;
    }
    [[nodiscard]] double mean() const { return clip(squares / sum, 0.0, 1.0); }
  };

  std::array<Slot, kSlots> slots_{};
  std::size_t next_slot_ = 0;
  LehmerMean steps_;
  LehmerMean rates_;
  std::array<Score, 2> scores_{};  // of plain and of rotated crossover
  double rotated_share_ = 0.5;
};

}  // namespace pasde::detail
