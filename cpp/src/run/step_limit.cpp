#include "run/step_limit.hpp"

#include "support/number_text.hpp"

namespace pasde::detail {
namespace {

// A continuous step stays so far inside the limit that the caller's own rounding cannot see it out.
constexpr double kMargin = 1e-9;
constexpr double kCutGrowth = 16.0;  // of that margin where it is too small: eight tries at most
// 0.05 of a range of 1 is a whole step of 0.05, however those round.
constexpr double kGridRounding = 1e-12;

double reach(const Variable& v, double share) { return share * (v.high - v.low); }

double whole_steps(const Variable& v, double share) {
  return std::floor(reach(v, share) / Grid(v).step() * (1.0 + kGridRounding));
}

const char* fault_of(const Variable& v, double share) {
  if (Space::is_fixed(v)) return nullptr;
  if (!std::isfinite(v.high - v.low)) return "has an infinite range: give it bounds";
  if (share == 1.0) return nullptr;
  if (v.kind == VariableKind::kChoice) return "is a choice with no order, so no value is near";
  const bool stuck = is_discrete(v) && whole_steps(v, share) < 1.0;
  return stuck ? "could never move: one of its steps is a larger share of its range" : nullptr;
}

}  // namespace

Status StepLimit::check(const Options& options, std::size_t index) {
  const double share = options.max_step;
  const char* fault = share > 0.0 ? fault_of(options.variables[index], share) : nullptr;
  if (fault == nullptr) return {};
  return Status::error(ErrorCode::kInvalidArgument, "max_step is %s, but variable %zu %s",
                       NumberText(share).c_str(), index, fault);
}

void StepLimit::centre_on(const double* x) {
  const Box& box = space_.box();
  for (std::size_t j = 0; j < box.dimension; ++j) {
    const double middle = box.low[j] + (space_.middle(j) * (box.high[j] - box.low[j]));
    const double value = x == nullptr ? space_.decode_one(middle, j) : x[space_.owner(j)];
    if (centred_ && value == centres_[j]) continue;
    centres_[j] = value;
    find_limits(j);
  }
  centred_ = true;
}

void StepLimit::find_limits(std::size_t j) {
  const Variable& v = space_.variables()[space_.owner(j)];
  const double x = centres_[j];
  centre_row_[j] = space_.encode_one(x, j);
  const double step =
      is_discrete(v) ? whole_steps(v, share_) * Grid(v).step() : reach(v, share_) * (1.0 - kMargin);
  low_[j] = space_.encode_one(std::max(v.low, x - step), j);
  high_[j] = space_.encode_one(std::min(v.high, x + step), j);
  if (!v.log || is_discrete(v)) return;
  // Near its low end, a share of the plain range would be a jump of decades.
  const double log_step = share_ * (1.0 - kMargin) * (space_.box().high[j] - space_.box().low[j]);
  low_[j] = std::max(low_[j], centre_row_[j] - log_step);
  high_[j] = std::min(high_[j], centre_row_[j] + log_step);
}

bool StepLimit::allows(double coordinate, std::size_t j) const {
  const Variable& v = space_.variables()[space_.owner(j)];
  const double distance = std::abs(space_.decode_one(coordinate, j) - centres_[j]);
  if (!is_discrete(v)) return distance <= reach(v, share_);
  return distance < (whole_steps(v, share_) + 0.5) * Grid(v).step();
}

bool StepLimit::shorten(double* row) const {
  assert(centred_);
  const std::size_t dimension = space_.box().dimension;
  double kept = 1.0;  // the same share in every coordinate, so that a way downhill stays one
  for (std::size_t j = 0; j < dimension; ++j) {
    const double allowed = clip(row[j], low_[j], high_[j]);
    if (allowed == row[j]) continue;
    kept = std::min(kept, (allowed - centre_row_[j]) / (row[j] - centre_row_[j]));
  }
  bool moved = false;
  for (std::size_t j = 0; j < dimension; ++j) {
    const double centre = centre_row_[j];
    double next = kept < 1.0 ? centre + (kept * (row[j] - centre)) : row[j];
    next = clip(next, low_[j], high_[j]);
    // The promise is about the caller's numbers, and decoding rounds.
    for (double cut = kMargin; next != centre && !allows(next, j); cut *= kCutGrowth) {
      next = cut < 1.0 ? next - (cut * (next - centre)) : centre;
    }
    moved = moved || next != row[j];
    row[j] = next;
  }
  return moved;
}

}  // namespace pasde::detail
