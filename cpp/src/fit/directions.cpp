#include "fit/directions.hpp"

#include "linalg/gram_schmidt.hpp"

namespace pasde::detail {
namespace {

// An error alone leaves a signal of about its own size.
constexpr double kClearOfError = 3.0;
// If a range has room for no more bars than this, the bounds alone say as much as the bar would.
constexpr double kBarsInRange = 3.0;
// Of the gross signal: no model in double precision can resolve less.
constexpr double kUnresolved = 1e-13;
// In steps: a variable that is nearer to a bound leaves no room for a line to both sides.
constexpr double kNearBound = 3.0;

}  // namespace

void Directions::find(const Slopes& slopes, const double* weights, double scatter, double* basis) {
  for (std::size_t i = 0; i < fit_.size(); ++i) {
    lengths_[i] = fit_.norm(fit_.outputs.row(slopes.rows, i), weights);
  }
  put_bounded_last(slopes, scatter);
  firm_ = 0;
  std::size_t others = 0;
  for (std::size_t k = 0; k < fit_.size(); ++k) {
    reduce(slopes, weights, order_[k], firm_, basis);
    if (kind_of(slopes, firm_, scatter) != Kind::kFirm) {
      order_[others++] = order_[k];
      continue;
    }
    Direction& found = directions_[firm_];
    const double factor = 1.0 / found.signal;
    found = {found.pivot, Kind::kFirm, 1.0, factor * found.error, factor * found.gross};
    fit_.variables.scale(fit_.variables.row(rows_, firm_), factor);
    fit_.outputs.scale(fit_.outputs.row(basis, firm_++), factor);
  }
  for (std::size_t place = firm_; place < fit_.size(); ++place) {
    reduce(slopes, weights, order_[place - firm_], place, basis);
    const bool idle = kind_of(slopes, place, scatter) == Kind::kIdle;
    directions_[place].kind = idle ? Kind::kIdle : Kind::kRough;
  }
}

// Only its own direction and later ones move a variable.
void Directions::put_bounded_last(const Slopes& slopes, double scatter) {
  std::size_t count = 0;
  for (const bool last : {false, true}) {
    for (std::size_t i = 0; i < fit_.size(); ++i) {
      const double x = slopes.point[fit_.owner(i)];
      const double room = std::min(x - fit_.low(i), fit_.high(i) - x) * lengths_[i];
      const bool near = room <= kNearBound * std::max(scatter, slopes.signals[i]);
      if (near == last) order_[count++] = i;
    }
  }
}

void Directions::reduce(const Slopes& slopes, const double* weights, std::size_t pivot,
                        std::size_t place, double* basis) {
  const Vectors& outputs = fit_.outputs;
  double* signal = outputs.row(basis, place);
  double* direction = fit_.variables.row(rows_, place);
  const double* column = outputs.row(slopes.rows, pivot);
  outputs.clear(signal);
  for (std::size_t k = 0; k < outputs.size(); ++k) signal[k] = weights[k] * column[k];
  fit_.variables.clear(direction);
  direction[pivot] = 1.0;
  const double left = orthogonalise(outputs, basis, fit_.variables, rows_, place, firm_, parts_);
  double gross = 0.0;
  for (std::size_t i = 0; i < fit_.size(); ++i) gross += std::abs(direction[i]) * lengths_[i];
  directions_[place] = {pivot, Kind::kRough, left, error_along(slopes, direction), gross};
}

Directions::Kind Directions::kind_of(const Slopes& slopes, std::size_t place,
                                     double scatter) const {
  const Direction& d = directions_[place];
  const double unresolved = kUnresolved * d.gross;
  if (is_positive(d.signal) && d.signal > kClearOfError * d.error) {
    const double unseen = scatter / fit_.chord(slopes.point, row(place), kInfinity);
    return d.signal > std::max(unseen, unresolved) ? Kind::kFirm : Kind::kIdle;
  }
  const double useless = kBarsInRange * scatter / fit_.chord(slopes.point, row(place));
  return std::max(d.signal, d.error) <= std::max(useless, unresolved) ? Kind::kIdle : Kind::kRough;
}

double Directions::error_along(const Slopes& slopes, const double* direction) const {
  slopes.sources.combine_rows(sources_, nullptr, direction, slopes.errors, fit_.size());
  return slopes.sources.norm(sources_);
}

}  // namespace pasde::detail
