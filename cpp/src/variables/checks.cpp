// What Space accepts as a variable, and as a point.
#include <algorithm>

#include "support/number_text.hpp"
#include "support/portable_math.hpp"
#include "variables/space.hpp"

namespace pasde::detail {
namespace {

// Beyond these, a double could no longer tell one value's cell from the next.
constexpr double kLargestInteger = 1e15;
constexpr double kLargestLogInteger = 1e12;
constexpr double kMostStepsFromZero = 1e12;
// Beyond this, the point that stands for an infinite bound could overflow.
constexpr double kLargestUnboundedStart = 1e290;

const char* fault_of_unbounded(const Options& options, std::size_t index) {
  if (is_discrete(options.variables[index])) return "both must be finite, as it is discrete";
  if (options.method == MethodKind::kPaper) {
    return "the paper's methods draw from the whole range, so it must be finite";
  }
  if (options.x0_count == 0) return "their difference must be finite, unless x0 is given";
  const double size = std::abs(options.x0[index]);
  const bool too_large = std::isfinite(size) && size > kLargestUnboundedStart;
  return too_large ? "without a limit, x0 may be at most 1e290 in size" : nullptr;
}

const char* fault_of_grid(const Variable& v) {
  const double size = std::max(-v.low, v.high);
  if (!std::isfinite(std::max(size, v.high - v.low) + v.step)) return "its step is too large";
  if (v.kind == VariableKind::kReal) {
    return size > kMostStepsFromZero * v.step ? "its step must be at least 1e-12 of their size"
                                              : nullptr;
  }
  if (std::ceil(v.low) > v.high) return "there is no whole number between them";
  if (v.log && v.high > kLargestLogInteger) return "an integer on a log scale is limited to 1e12";
  return size > kLargestInteger ? "an integer is limited to 1e15 in size" : nullptr;
}

const char* fault_of_bounds(const Options& options, std::size_t index) {
  const Variable& v = options.variables[index];
  if (v.kind > VariableKind::kChoice) return "its kind is unknown";
  if (std::isnan(v.low) || std::isnan(v.high)) return "neither may be NaN";
  if (v.low > v.high) return "low must not exceed high";
  if (v.low == kInfinity || v.high == -kInfinity) return "there is no finite number between them";
  if (v.log && v.low <= 0.0) return "a log scale needs low > 0";
  if (!std::isfinite(v.high - v.low)) return fault_of_unbounded(options, index);
  return is_discrete(v) ? fault_of_grid(v) : nullptr;
}

const char* fault_of_step(const Variable& v) {
  if (v.step == 0.0) return nullptr;
  if (!is_positive(v.step)) return "it must be finite and above 0";
  if (v.kind == VariableKind::kChoice) return "a choice has no step";
  const bool fraction = v.kind == VariableKind::kInteger && v.step != std::floor(v.step);
  return fraction ? "an integer's must be a whole number" : nullptr;
}

Status not_a_value(const Variable& v, double x, const char* name, std::size_t row, std::size_t j) {
  const bool inside = x >= v.low && x <= v.high;
  if (inside && v.step != 0.0) {
    Grid grid(v);
    grid.find_decimals();
    return Status::error(ErrorCode::kInvalidArgument,
                         "%s, point %zu: variable %zu is %s, which is not on its steps of %s; the "
                         "nearest value is %s",
                         name, row, j, NumberText(x).c_str(), NumberText(v.step).c_str(),
                         NumberText(grid.value(grid.nearest_index(x))).c_str());
  }
  const char* what = std::isinf(x) ? "a finite number in" : "a whole number in";
  return Status::error(ErrorCode::kInvalidArgument,
                       "%s, point %zu: variable %zu is %s, which is not %s [%s, %s]", name, row, j,
                       NumberText(x).c_str(), inside ? what : "in", NumberText(v.low).c_str(),
                       NumberText(v.high).c_str());
}

}  // namespace

Status Space::check(const Options& options, std::size_t index) {
  const Variable& variable = options.variables[index];
  if (const char* fault = fault_of_step(variable)) {
    return Status::error(ErrorCode::kInvalidArgument, "variable %zu has step %s: %s", index,
                         NumberText(variable.step).c_str(), fault);
  }
  const char* fault = fault_of_bounds(options, index);
  if (fault == nullptr) return {};
  return Status::error(ErrorCode::kInvalidArgument, "variable %zu has bounds (%s, %s): %s", index,
                       NumberText(variable.low).c_str(), NumberText(variable.high).c_str(), fault);
}

Status Space::check_point(const Variable* variables, std::size_t dimension, const double* x,
                          const char* name, std::size_t row) {
  for (std::size_t j = 0; j < dimension; ++j) {
    const Variable& v = variables[j];
    const bool holds = is_discrete(v) ? Grid(v).holds(x[j])
                                      : x[j] >= v.low && x[j] <= v.high && std::isfinite(x[j]);
    if (!holds) return not_a_value(v, x[j], name, row, j);
  }
  return {};
}

}  // namespace pasde::detail
