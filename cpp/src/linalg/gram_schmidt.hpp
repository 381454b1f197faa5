#pragma once

#include "support/vectors.hpp"

namespace pasde::detail {

// Takes from row `place` of `basis` its parts along the first `count` rows, which are orthonormal,
// and returns the length that is left. The same is done to the rows of `record`, which so become
// R^-T if they begin as the identity. It goes twice, which keeps the basis orthogonal to rounding.
inline double orthogonalise(const Vectors& in_basis, double* basis, const Vectors& in_record,
                            double* record, std::size_t place, std::size_t count, double* parts) {
  double* row = in_basis.row(basis, place);
  for (int pass = 0; pass < 2 && count > 0; ++pass) {
    in_basis.dot_rows(parts, basis, count, row);
    for (std::size_t j = 0; j < count; ++j) parts[j] = -parts[j];
    in_basis.add_rows(row, parts, basis, count);
    in_record.add_rows(in_record.row(record, place), parts, record, count);
  }
  return in_basis.norm(row);
}

}  // namespace pasde::detail
