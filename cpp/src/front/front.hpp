#pragma once

#include "front/pareto_set.hpp"
#include "noise/tally.hpp"

namespace pasde::detail {

// The feasible evaluations that nothing dominates.
//
// A noisy run's front would hold only luck. So there it keeps a tally for each of the most
// promising points, and judges them by their means, as Fieldsend and Everson's rolling tide does.
// The draw that put a point there is left out of its mean.
class Front {
 public:
  static constexpr std::size_t kMostTallies = 128;

  // One that is reported is strict, and if noisy prefers the points that were evaluated again.
  enum class Use : std::uint8_t { kReported, kSearched };

  // A point has `width` numbers.
  Front(Arena& arena, const Options& options, std::size_t width, std::size_t limit, Use use);

  [[nodiscard]] const ParetoSet& set() const { return set_; }
  [[nodiscard]] std::size_t size() const { return set_.size(); }
  [[nodiscard]] const double* costs(std::size_t i) const { return set_.costs(i); }
  [[nodiscard]] double* point(std::size_t i) const { return set_.payload(i); }
  [[nodiscard]] double* constraints(std::size_t i) const { return point(i) + width_; }
  // The standard errors of the costs, which are NaN with fewer than two samples.
  [[nodiscard]] const double* errors(std::size_t i) const { return constraints(i) + m_; }
  // How often it was evaluated again.
  [[nodiscard]] double repeats(std::size_t i) const { return errors(i)[k_]; }

  // Takes an evaluation that gave costs. True if it is of a new point that nothing dominates. Only
  // a noisy run needs the `key`, which is the same for each evaluation of a point.
  bool offer(const double* point, const Evaluated& evaluated, std::uint64_t key);
  void copy_from(const Front& other);

  // `is_sound` says whether the numbers that were read can be a point.
  template <class IsSound>
  void transfer(Stream& stream, IsSound is_sound) {
    transfer_numbers(stream);
    if (!stream.is_reading()) return;
    for (std::size_t i = 0; i < tallied_; ++i) stream.require(is_sound(tally(i)));
    for (std::size_t i = 0; i < size(); ++i) stream.require(is_sound(point(i)));
  }

 private:
  // A member's payload is its point, constraints, errors and repeats. A tally has the same, with
  // sums of squared deviations for the errors, and then its costs.
  [[nodiscard]] std::size_t payload() const { return width_ + m_ + k_ + 1; }
  [[nodiscard]] double* tally(std::size_t i) const { return tallies_ + (i * (payload() + k_)); }
  [[nodiscard]] double* means(std::size_t i) const { return tally(i) + payload(); }
  [[nodiscard]] double& count(std::size_t i) const { return tally(i)[payload() - 1]; }
  [[nodiscard]] double violation(std::size_t i) const {
    return total_violation(tally(i) + width_, m_);
  }

  void fill(double* numbers, const double* point, const Evaluated& evaluated) const;
  void add_repeat(std::size_t i, const Evaluated& evaluated);
  [[nodiscard]] std::size_t count_better(std::size_t i) const;
  [[nodiscard]] std::size_t weakest() const;
  void rebuild();
  void transfer_numbers(Stream& stream);

  std::size_t k_;
  std::size_t m_;
  std::size_t width_;
  Use use_;
  std::size_t most_tallies_;
  ParetoSet set_;
  double* scratch_;
  double* tallies_;
  std::uint64_t* keys_;
  std::size_t tallied_ = 0;
};

}  // namespace pasde::detail
