#include "run/checkpoint/format1.hpp"

namespace pasde::detail::format1 {
namespace {

bool is_whole(const Variable& variable) { return variable.kind != VariableKind::kReal; }
double first_value(const Variable& v) { return is_whole(v) ? std::ceil(v.low) + 0.0 : v.low; }
double last_value(const Variable& v) { return is_whole(v) ? std::floor(v.high) + 0.0 : v.high; }
bool is_free(const Variable& variable) { return first_value(variable) != last_value(variable); }

}  // namespace

Reader::Reader(Stream& source, SavedRun& saved) : stream(source), run(saved) {
  for (std::size_t i = 0; i < run.options.dimension; ++i) {
    const Variable& variable = run.options.variables[i];
    free_ += is_free(variable) ? 1 : 0;
    continuous_ += is_free(variable) && !is_whole(variable) ? 1 : 0;
    plain_ = plain_ && is_free(variable) && !is_whole(variable) && !variable.log;
  }
}

std::uint64_t Reader::word(std::uint64_t most) {
  std::uint64_t value = 0;
  stream.bounded(value, most);
  return value;
}

double Reader::read_coordinate(const Variable& variable) {
  const double margin = is_whole(variable) ? 0.5 : 0.0;
  const auto scaled = [&](double x) { return variable.log ? portable_log(x) : x; };
  const double low = scaled(first_value(variable) - margin);
  const double high = std::max(low, scaled(last_value(variable) + margin));
  double x = 0.0;
  stream.values(x);
  if (run.options.method == MethodKind::kAnchored) {
    stream.require(x >= 0.0 && x <= 1.0);
    x = x <= 0.5 ? low + (x * (high - low)) : high - ((1.0 - x) * (high - low));
  } else {
    stream.require(x >= low && x <= high);
  }
  if (plain_) return x;
  if (x <= low) return first_value(variable);
  if (x >= high) return last_value(variable);
  if (variable.log) x = portable_exp(x);
  if (is_whole(variable)) x = std::floor(x + 0.5);
  return clip(x, first_value(variable), last_value(variable));
}

const double* Reader::row() {
  auto* x = run.take<double>(stream, run.options.dimension);
  for (std::size_t i = 0; i < run.options.dimension && ok(); ++i) {
    const Variable& variable = run.options.variables[i];
    x[i] = is_free(variable) ? read_coordinate(variable) : first_value(variable);
  }
  if (free_ == 0) skip(1);
  return x;
}

Fitness Reader::fitness() {
  Fitness fitness = kFailed;
  stream.values(fitness.value, fitness.violation);
  stream.require(!std::isnan(fitness.value) && fitness.violation >= 0.0);
  return fitness;
}

SavedPoint Reader::point(const double* x, const Fitness& fitness, const double* constraints) const {
  SavedPoint point;
  point.x = x;
  if (fitness.failed()) return point;
  point.value = run.options.maximize ? -fitness.value : fitness.value;
  point.violation = fitness.violation;
  point.constraints = constraints;
  return point;
}

SavedPoint Reader::member() {
  const double* x = row();
  return point(x, fitness());
}

void Reader::store(const SavedPoint& point) {
  if (ok() && !std::isnan(point.value)) run.append(run.stored, point);
}

std::uint64_t Reader::store_members() {
  const std::uint64_t size = count();
  for (std::uint64_t i = 0; i < size && ok(); ++i) store(member());
  return size;
}

std::uint64_t Reader::store_population() {
  const std::uint64_t size = store_members();
  skip(2);  // tolerances
  return size;
}

}  // namespace pasde::detail::format1
