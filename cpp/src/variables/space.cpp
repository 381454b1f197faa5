#include "variables/space.hpp"

#include <functional>

#include "kernels/formulas.hpp"

namespace pasde::detail {
namespace {

double first_value(const Variable& v) { return is_discrete(v) ? Grid(v).first() : v.low; }

// The start as a hint of the variable's scale, or null. A tracker cannot leap to try other sizes,
// so it believes modest bounds before a tiny start, and takes what may be a rounded 0 for one.
const double* hint_of(const Options& options, std::size_t i) {
  static constexpr double kZero = 0.0;
  if (options.x0_count == 0) return nullptr;
  const Variable& variable = options.variables[i];
  const double* start = options.x0 + i;
  if (!options.tracking || variable.log || !is_tiny_start(variable, *start)) return start;
  if (is_modest(variable)) return nullptr;
  return std::abs(*start) < kLostInRounding ? &kZero : start;
}

}  // namespace

bool Space::has_tiny_start(const Options& options) {
  if (options.x0_count == 0 || options.method != MethodKind::kAnchored) return false;
  return !std::equal(options.variables, options.variables + options.dimension, options.x0,
                     std::not_fn(is_tiny_start));
}

bool Space::is_fixed(const Variable& variable) {
  return is_discrete(variable) ? Grid(variable).size() == 1.0 : variable.low == variable.high;
}

std::size_t Space::count_coordinates(const Options& options) {
  const Variable* first = options.variables;
  const auto fixed = std::count_if(first, first + options.dimension, is_fixed);
  return std::max<std::size_t>(1, options.dimension - static_cast<std::size_t>(fixed));
}

std::size_t Space::count_continuous(const Options& options) {
  const Variable* first = options.variables;
  return static_cast<std::size_t>(std::count_if(
      first, first + options.dimension, [](auto& v) { return !is_fixed(v) && !is_discrete(v); }));
}

std::size_t Space::count_priors(const Options& options) {
  if (options.priors == nullptr) return 0;
  return static_cast<std::size_t>(std::count_if(options.priors, options.priors + options.dimension,
                                                [](auto& prior) { return prior.sd != 0.0; }));
}

std::uint64_t Space::count_points(const Options& options) {
  std::uint64_t count = 1;
  for (std::size_t i = 0; i < options.dimension; ++i) {
    const Variable& variable = options.variables[i];
    if (is_fixed(variable)) continue;
    if (!is_discrete(variable)) return 0;
    const auto values = static_cast<std::uint64_t>(Grid(variable).size());
    count = count > UINT64_MAX / values ? UINT64_MAX : count * values;
  }
  return count;
}

Space::Space(Arena& arena, const Options& options, const Kernels& kernels, bool unit)
    : arena_(arena),
      kernels_(kernels),
      dimension_(options.dimension),
      unit_(unit),
      box_{nullptr, nullptr, count_coordinates(options), padded(count_coordinates(options))} {
  auto* zeros = arena.take<double>(box_.stride);
  auto* ones = arena.take<double>(box_.stride);
  if (!arena.live()) return;

  std::copy_n(options.variables, dimension_, variables_);
  std::fill_n(ones, box_.dimension, 1.0);
  box_.low = unit ? zeros : low_;
  box_.high = unit ? ones : high_;
  // These two stand if every variable is fixed.
  const double only = first_value(variables_[0]);
  new (axes_) Axis({only, only}, nullptr, true);
  cells_[0] = 1.0;
  for (std::size_t i = 0, j = 0; i < dimension_; ++i) {
    const Variable& variable = variables_[i];
    plain_ = plain_ && !is_fixed(variable) && !is_discrete(variable);
    if (is_fixed(variable)) continue;
    const Axis& axis =
        *new (axes_ + j) Axis(variable, hint_of(options, i), unit, unit && options.n_residuals > 0);
    plain_ = plain_ && axis.scale() == 1.0 && !axis.is_log();
    low_[j] = axis.low();
    high_[j] = axis.high();
    cells_[j] = axis.cells();
    owners_[j++] = i;
  }
}

void Space::decode_mapped(const double* row, double* x) const {
  if (plain_) {
    kernels_.from_unit(x, row, low_, high_, dimension_);
    return;
  }
  for (std::size_t i = 0, j = 0; i < dimension_; ++i) {
    if (j < box_.dimension && owners_[j] == i) {
      x[i] = axes_[j].decode(row[j]);
      ++j;
    } else {
      x[i] = first_value(variables_[i]);
    }
  }
}

void Space::encode(const double* x, double* row) const {
  for (std::size_t j = 0; j < box_.dimension; ++j) row[j] = encode_one(x[owners_[j]], j);
}

void Space::copy_onto_grids(const double* x, double* copy) const {
  for (std::size_t i = 0; i < dimension_; ++i) {
    copy[i] = variables_[i].step == 0.0 ? x[i] : first_value(variables_[i]);
  }
  for (std::size_t j = 0; j < box_.dimension; ++j) {
    const std::size_t i = owners_[j];
    const Grid& grid = axes_[j].grid();
    if (variables_[i].step != 0.0 && !is_fixed(variables_[i]))
      copy[i] = grid.value(grid.nearest_index(x[i]));
  }
}

// A sum, so that the processor can work on several coordinates at once.
std::uint64_t Space::key(const double* row) const {
  if (plain_ && unit_) return kernels_.key_of_unit(row, low_, high_, dimension_);
  std::uint64_t key = 0;
  for (std::size_t j = 0; j < box_.dimension; ++j)
    key += key_term(axes_[j].decode(row[j]), (j + 1) * kGoldenRatio);
  return key;
}

}  // namespace pasde::detail
