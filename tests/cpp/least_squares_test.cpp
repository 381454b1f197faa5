// The solver of equation A5: its residuals are at right angles to every column.
#include "anchored/least_squares.hpp"

#include <vector>

#include "support/check.hpp"
#include "support/random.hpp"

namespace pasde::detail {
namespace {

constexpr std::size_t kMostUnknowns = 70;

// A singular problem has a column of zeros and, if there is room, two that are equal.
void check_fit(LeastSquares& solver, std::size_t unknowns, std::size_t count, bool singular) {
  test::context() = std::to_string(unknowns) + " unknowns, " + std::to_string(count) + " equations";
  Random random(unknowns + count);
  std::vector<std::vector<double>> equations(count, std::vector<double>(unknowns + 1));
  solver.begin(unknowns);
  for (auto& equation : equations) {
    random.normals(equation.data(), equation.size());
    if (singular) equation[0] = 0.0;
    if (singular && unknowns > 2) equation[2] = equation[1];
    std::copy(equation.begin(), equation.end(), solver.next_equation());
  }
  const double* solution = solver.solve();
  CHECK(solution != nullptr);

  std::vector<double> gradient(unknowns);
  for (const auto& equation : equations) {
    double residual = -equation[unknowns];
    for (std::size_t j = 0; j < unknowns; ++j) residual += equation[j] * solution[j];
    for (std::size_t j = 0; j < unknowns; ++j) gradient[j] += residual * equation[j];
  }
  for (std::size_t j = 0; j < unknowns; ++j) {
    CHECK(std::abs(gradient[j]) < 1e-6 && std::abs(solution[j]) < 100.0);
  }
}

void check_all() {
  Arena arena(Arena::Mode::kAllocate);
  LeastSquares solver(arena, kBaselineKernels, kMostUnknowns);
  test::context() = "NaN";
  solver.begin(1);
  *solver.next_equation() = kNaN;
  CHECK(solver.solve() == nullptr);
  // Sizes around the vector width and the block, in no order, since the solver is used again.
  for (const std::size_t unknowns : {70U, 1U, 8U, 7U, 16U, 2U, 9U}) {
    for (const std::size_t count : {31U, 32U, 33U, 64U, 150U}) {
      check_fit(solver, unknowns, count, false);
      check_fit(solver, unknowns, count, true);
    }
  }
}

}  // namespace
}  // namespace pasde::detail

int main() { pasde::detail::check_all(); }
