#pragma once

#include "searches/wave_search.hpp"

namespace pasde::detail {

// A search that moves only the continuous variables. The start of its run supplies the others.
class ContinuousSearch : public WaveSearch {
 public:
  using WaveSearch::WaveSearch;

 protected:
  ~ContinuousSearch() = default;

  void take_continuous(const double* row, double* x) const {
    for (std::size_t j = 0; j < situation_.dimension(); ++j) {
      if (workspace_.cells[j] == 0.0) *x++ = row[j];
    }
  }
  // The start with its continuous variables at x, clipped to the box.
  void put_continuous(const double* x, double* row) const {
    for (std::size_t j = 0; j < situation_.dimension(); ++j) {
      row[j] = workspace_.cells[j] == 0.0 ? clip(*x++, 0.0, 1.0) : start_[j];
    }
  }

  Vectors vectors_{workspace_.kernels, workspace_.continuous};
  double* start_ = arena_.take<double>(workspace_.box.stride);
};

}  // namespace pasde::detail
