#pragma once

#include "front_searches/screening/surrogate.hpp"
#include "front_searches/trade_off.hpp"

namespace pasde::detail {

// For several objectives: tries many points around a member of the front on models, and proposes
// the one that promises to add the most hypervolume.
class Screening final : public StandingSearch {
 public:
  static bool suits(const Situation& situation);
  using StandingSearch::StandingSearch;

  [[nodiscard]] std::size_t ready() const override;
  void propose(Candidate& candidate) override;
  void transfer(Stream& stream) override;

 private:
  [[nodiscard]] double trials() const;
  [[nodiscard]] double work_of_proposal() const;
  Fitness rate(const double* row);
  void vary(const double* from, const double* centre, double step, double reach);

  Surrogate surrogate_{arena_, situation_};
  double* trial_ = arena_.take<double>(workspace_.box.stride);
  double work_ = 0.0;  // multiply-adds so far
};

}  // namespace pasde::detail
