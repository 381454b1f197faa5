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

}  // namespace pasde::detail
