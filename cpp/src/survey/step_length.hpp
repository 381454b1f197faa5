#pragma once

#include "survey/differences.hpp"

namespace pasde::detail {

// Looks for the length of step at which differences along one line are best: long enough to stand
// clear of the noise, and short enough for the model to bend little.
class StepLength {
 public:
  // The relative error of a slope that needs no further evaluation.
  static constexpr double kGoodError = 0.01;

  // What is known of the line beforehand.
  struct Setting {
    double unseen;      // a slope below this, for a unit of length, could not show in the data
    double longest;     // of the steps that fit within the bounds
    double most_noise;  // more than this cannot be noise, over a step that is not `short_step`
    double short_step;
  };
  // Of the best attempt, for a unit of length.
  struct Reading {
    double length = 0.0;
    double relative_error = kInfinity;
    double error = 0.0;
    double slope = 0.0;
    double curvature = 0.0;
    double level = 0.0;    // the highest difference
    bool is_noise = true;  // and not the model's own bending

    // Too short a step changes only a few of the rounded residuals, and so shows too little.
    [[nodiscard]] bool shows_noise() const { return is_noise && error < slope; }
  };

  [[nodiscard]] const Reading& best() const { return best_; }
  [[nodiscard]] static Reading read(const Differences& found, double length,
                                    const Setting& setting);
  // Whether a first pair of nodes is already enough to try a longer step.
  [[nodiscard]] bool is_plainly_short(const Reading& reading, const Setting& setting) const;
  // Takes an attempt, or with the length alone one that failed. True if it is the best so far.
  bool take(const Reading& reading, const Differences* found, const Setting& setting);
  // 0 if no other length is worth trying.
  [[nodiscard]] double next() const { return next_; }

  void transfer(Stream& stream);

 private:
  double after_guess(const Reading& reading, const Differences& found, const Setting& setting);
  double after_worse(const Reading& worse);
  [[nodiscard]] double within_bracket(double length, double longest) const;

  Reading best_;
  double too_short_ = 0.0;
  double too_long_ = kInfinity;
  double noise_ = 0.0;  // as the latest step that was too short showed it
  double next_ = 0.0;
  std::uint64_t attempts_ = 0;
};

}  // namespace pasde::detail
