#pragma once

#include "anchored/covariance.hpp"
#include "anchored/success_memory.hpp"
#include "population.hpp"

namespace pasde::detail {

// Makes the evolution's trial points, and keeps the archive of displaced members that they draw on.
class Trials {
 public:
  Trials(Arena& arena, const Workspace& workspace, const Population& population);

  // Takes note of the population's order, from best to worst, for the coming generation.
  void rank(const std::uint32_t* order);
  [[nodiscard]] const Member& ranked(std::size_t rank) const { return population_[order_[rank]]; }

  // `axes` must be known if the choice is rotated.
  void make(double* row, std::size_t target, const SuccessMemory::Choice& choice,
            const Covariance* axes);
  void shake_discrete(double* row);

  void archive(Member& displaced);
  void forget() { archive_size_ = 0; }

  void inspect(Inspector& inspector) const;
  void transfer(Stream& stream, bool ranked);

 private:
  const Workspace& workspace_;
  const Population& population_;
  Vectors vectors_;
  std::uint32_t* order_;
  Member* archive_;
  std::size_t archive_size_ = 0;
  double* zeros_;
  double* difference_;
  double* turned_;
};

}  // namespace pasde::detail
