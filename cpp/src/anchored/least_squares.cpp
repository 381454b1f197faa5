#include "anchored/least_squares.hpp"

namespace pasde::detail {

LeastSquares::LeastSquares(Arena& arena, const Kernels& kernels, std::size_t most_unknowns)
    : kernels_(kernels),
      pitch_(padded(most_unknowns + 1)),
      block_(arena.take<double>(kBlock * pitch_)),
      normal_(arena.take<double>((most_unknowns + 1) * pitch_)),
      solution_(arena.take<double>(pitch_)) {}

void LeastSquares::begin(std::size_t unknowns) {
  unknowns_ = unknowns;
  pitch_ = padded(unknowns + 1);
  block_size_ = 0;
  std::fill_n(normal_, (unknowns + 1) * pitch_, 0.0);
}

double* LeastSquares::next_equation() {
  if (block_size_ == kBlock) flush();
  double* equation = block_ + (block_size_++ * pitch_);
  std::fill_n(equation, pitch_, 0.0);
  return equation;
}

void LeastSquares::flush() {
  std::array<double, kBlock> column{};
  for (std::size_t a = 0; a <= unknowns_; ++a) {
    for (std::size_t i = 0; i < block_size_; ++i) column[i] = block_[(i * pitch_) + a];
    kernels_.add_rows(normal_ + (a * pitch_), column.data(), block_, block_size_, pitch_,
                      padded(a + 1));
  }
  block_size_ = 0;
}

const double* LeastSquares::solve() {
  flush();
  // Cholesky, row by row. Its last row is the right side after forward substitution.
  for (std::size_t a = 0; a <= unknowns_; ++a) {
    double* row = normal_ + (a * pitch_);
    std::fill_n(solution_, pitch_, 0.0);
    for (std::size_t b = 0; b < a; ++b) {
      const double* earlier = normal_ + (b * pitch_);
      solution_[b] = (row[b] - kernels_.dot(solution_, earlier, padded(b))) / earlier[b];
    }
    if (a == unknowns_) break;
    // A little ridge keeps singular fits solvable.
    const double pivot =
        (row[a] * (1.0 + 1e-9)) + 1e-12 - kernels_.dot(solution_, solution_, padded(a));
    if (!(pivot > 0.0)) return nullptr;
    solution_[a] = std::sqrt(pivot);
    std::copy_n(solution_, pitch_, row);
  }
  for (std::size_t a = unknowns_; a-- > 0;) {
    const double* row = normal_ + (a * pitch_);
    solution_[a] /= row[a];
    for (std::size_t b = 0; b < a; ++b) solution_[b] -= solution_[a] * row[b];
  }
  return solution_;
}

}  // namespace pasde::detail
