#pragma once

#include "method.hpp"

namespace pasde::detail {

// Calls visit(place in a row, place among the continuous variables).
template <class Visit>
void for_each_continuous(const Workspace& workspace, Visit visit) {
  for (std::size_t j = 0, i = 0; j < workspace.box.dimension; ++j) {
    if (workspace.cells[j] == 0.0) visit(j, i++);
  }
}

inline void take_continuous(const Workspace& workspace, const double* row, double* x) {
  for_each_continuous(workspace, [&](std::size_t j, std::size_t i) { x[i] = row[j]; });
}

// `start`, with continuous variable i at value(i), clipped to the box.
template <class Value>
void put_continuous(const Workspace& workspace, const double* start, double* row, Value value) {
  std::copy_n(start, workspace.box.stride, row);
  for_each_continuous(workspace,
                      [&](std::size_t j, std::size_t i) { row[j] = clip(value(i), 0.0, 1.0); });
}

}  // namespace pasde::detail
