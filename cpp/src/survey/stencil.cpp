#include "survey/stencil.hpp"

#include <optional>

namespace pasde::detail {
namespace {

// Places of the nodes, in steps. Even ones would round alike too often, and so hide the noise.
constexpr std::array kToBothSides{1.0, -0.883, 1.941, -2.0};
constexpr std::array kToOneSide{1.063, 1.941, 3.117, 4.0};
// One side leaves so many times the error that both do.
constexpr double kCostOfOneSide = 3.0;
// The four steps of a line cover at most half of the range.
constexpr double kLongestStep = 0.125;
// The first step if there is no noise, in deviations. Few models bend by a percent within it.
constexpr double kFirstSignal = 0.1;
// Shares of the local range. A first step without a guide lies between the first two, and has the
// third for each deviation of grain.
constexpr double kShortestBlindStep = 1e-6;
constexpr double kLongestBlindStep = 1e-2;
constexpr double kBlindStepForGrain = 0.03;
// The least that double precision leaves digits for, and one over which no model bends much.
constexpr double kShortestStep = 1e-7;
constexpr double kShortStep = 1e-3;
// A line that has room for less than this share of its step is in a corner.
constexpr double kCornered = 1e-3;
// A line that shows less than this share of the known noise is believed only if all of that noise
// would be no more than the second share of its signal.
constexpr double kSuspiciouslyQuiet = 1.0 / 3.0;
constexpr double kSureAbove = 2.0 * StepLength::kGoodError;
// An error above this stems from a line that gave no slope, whose own is the square of it.
constexpr double kUnmeasured = 1e50;
// The residuals hold their own noise, so it cannot be many times as large as they are.
constexpr double kMostNoise = 3.0;

double longest_to_one_side(const FitSpace& fit, const double* centre, const double* direction) {
  const double forward = fit.room(centre, direction, 1.0);
  const double backward = fit.room(centre, direction, -1.0);
  return (forward >= backward ? forward : -backward) / kToOneSide.back();
}

}  // namespace

void SurveyStencil::lay(Slopes& into, const Estimate* guide, double grain, bool at_once) {
  fit_.weigh(weights_, into.residuals);
  const auto rows = static_cast<double>(fit_.outputs.size());
  deviation_ =
      guide != nullptr ? guide->deviation() : fit_.norm(into.residuals, weights_) / std::sqrt(rows);
  known_noise_ = guide != nullptr ? guide->slopes().noise : 0.0;
  fit_.variables.set_diagonal(directions_, fit_.size(), 1.0);
  std::fill_n(into.rows, fit_.size() * fit_.outputs.stride(), 0.0);
  fit_.outputs.clear(surprises_);
  predictions_ = 0.0;
  has_doubted_ = false;
  wave_size_ = 0;
  for (std::size_t j = 0; j < fit_.size(); ++j) {
    lines_[j] = {};
    lines_[j].pivot = guide == nullptr ? j : guide->directions()[j].pivot;
    if (guide != nullptr) fit_.variables.copy(direction(j), guide->directions().row(j));
    const double wanted = first_length(into, guide, grain, j);
    free_from_corner(into.point, j, wanted);
    set_length(into.point, j, std::min(wanted, setting(into, j).longest));
    ask(j, at_once ? kNodes : 2);
  }
}

double SurveyStencil::first_length(const Slopes& into, const Estimate* guide, double grain,
                                   std::size_t j) const {
  const double chord = fit_.chord(into.point, direction(j), 1.0);
  if (guide == nullptr || !(guide->directions()[j].error < kUnmeasured)) {
    return chord *
           clip(kBlindStepForGrain * grain / deviation_, kShortestBlindStep, kLongestBlindStep);
  }
  const Directions::Direction& known = guide->directions()[j];
  const double served = guide->slopes().signals[known.pivot];
  const double needed = std::max(kFirstSignal * deviation_, known_noise_ / StepLength::kGoodError);
  const double signal = served > 0.0 ? std::min(served, needed) : needed;
  const double slope = std::max(known.signal, known.error);
  return clip(slope > 0.0 ? signal / slope : chord, kShortestStep * chord, kLongestStep * chord);
}

// Two variables on their bounds may leave a line no room to either side. The pivot then goes
// inwards, and the variables that cannot follow stay where they are.
void SurveyStencil::free_from_corner(const double* centre, std::size_t j, double wanted) {
  double* line = direction(j);
  if (std::abs(longest_to_one_side(fit_, centre, line)) > kCornered * wanted) return;
  const auto room = [&](std::size_t i, double move) {
    return move > 0.0 ? fit_.high(i) - centre[fit_.owner(i)] : centre[fit_.owner(i)] - fit_.low(i);
  };
  const std::size_t pivot = lines_[j].pivot;
  const double sign = room(pivot, line[pivot]) >= room(pivot, -line[pivot]) ? 1.0 : -1.0;
  for (std::size_t i = 0; i < fit_.size(); ++i) {
    const double move = sign * kToOneSide.back() * wanted * line[i];
    if (i != pivot && std::abs(move) > room(i, move)) line[i] = 0.0;
  }
}

StepLength::Setting SurveyStencil::setting(const Slopes& into, std::size_t j) const {
  const double chord = fit_.chord(into.point, direction(j));
  const double allowed = fit_.options.max_step > 0.0 ? fit_.options.max_step : 1.0;
  const double room = std::abs(longest_to_one_side(fit_, into.point, direction(j)));
  return {deviation_ / chord, std::min(kLongestStep * allowed * chord, room),
          kMostNoise * fit_.norm(into.residuals, weights_),
          kShortStep * fit_.chord(into.point, direction(j), 1.0)};
}

void SurveyStencil::set_length(const double* centre, std::size_t j, double wanted) {
  const double room =
      std::min(fit_.room(centre, direction(j), 1.0), fit_.room(centre, direction(j), -1.0));
  const double to_both_sides = std::min(wanted, room / -kToBothSides.back());
  Line& line = lines_[j];
  const bool was_cut_short = line.length > 0.0 && !line.one_sided && to_both_sides <= line.length;
  line.one_sided =
      kCostOfOneSide * to_both_sides < wanted || (was_cut_short && wanted > line.length);
  line.length = line.one_sided
                    ? std::copysign(wanted, longest_to_one_side(fit_, centre, direction(j)))
                    : to_both_sides;
  line.asked = 0;
  line.succeeded = {};
}

void SurveyStencil::ask(std::size_t j, std::size_t nodes) {
  while (lines_[j].asked < nodes) wave_[wave_size_++] = (j * kNodes) + lines_[j].asked++;
}

void SurveyStencil::place(const Slopes& into, std::size_t index, double* point) const {
  const std::size_t j = wave_[index] / kNodes;
  const double steps = (lines_[j].one_sided ? kToOneSide : kToBothSides)[wave_[index] % kNodes];
  fit_.move(point, into.point, steps * lines_[j].length, direction(j));
}

double* SurveyStencil::take(std::size_t index) {
  lines_[wave_[index] / kNodes].succeeded[wave_[index] % kNodes] = true;
  return fit_.outputs.row(nodes_, wave_[index]);
}

bool SurveyStencil::advance(Slopes& into, std::uint64_t most) {
  wave_size_ = 0;
  for (std::size_t j = 0; j < fit_.size(); ++j) {
    if (lines_[j].asked > 0) read(into, j, most - wave_size_);
  }
  if (wave_size_ == 0 && !std::exchange(has_doubted_, true)) doubt_quiet_lines(into, most);
  if (wave_size_ == 0) conclude(into);
  return wave_size_ > 0;
}

// A line's nodes can agree by chance, if the noise is alike in all the residuals.
bool SurveyStencil::may_be_luck(const StepLength::Reading& reading) const {
  return reading.slope > 0.0 && reading.level < kSuspiciouslyQuiet * known_noise_ &&
         known_noise_ > kSureAbove * reading.slope * reading.length;
}

// The other lines may have shown more noise than was known when a line was believed.
void SurveyStencil::doubt_quiet_lines(const Slopes& into, std::uint64_t most) {
  for (std::size_t j = 0; j < fit_.size() && wave_size_ + kNodes <= most; ++j) {
    const StepLength::Reading best = lines_[j].search.best();
    if (!may_be_luck(best)) continue;
    lines_[j].search = {};
    const double wanted = known_noise_ / (kSureAbove * best.slope);
    set_length(into.point, j, std::min(wanted, setting(into, j).longest));
    ask(j, kNodes);
  }
}

// A line's best slope so far stands in the row of its pivot.
void SurveyStencil::read(Slopes& into, std::size_t j, std::uint64_t most) {
  Line& line = lines_[j];
  Differences::Nodes nodes{};
  std::size_t count = 0;
  for (std::size_t k = 0; k < line.asked; ++k) {
    if (!line.succeeded[k]) continue;
    const double steps = (line.one_sided ? kToOneSide : kToBothSides)[k];
    nodes[count++] = {steps, fit_.outputs.row(nodes_, (j * kNodes) + k)};
  }
  const StepLength::Setting known = setting(into, j);
  std::optional<Differences> found;
  if (count >= 2) found.emplace(fit_, into.residuals, weights_, nodes, count, row_);
  const double length = std::abs(line.length);
  const auto reading =
      found ? StepLength::read(*found, length, known) : StepLength::Reading{length};
  const bool is_flat = found && found->is_flat();
  const bool is_sure = reading.relative_error <= StepLength::kGoodError && !may_be_luck(reading);
  if (line.asked < kNodes && most >= 2 && !is_flat && !is_sure &&
      !line.search.is_plainly_short(reading, known)) {
    ask(j, kNodes);
    return;
  }
  if (found && reading.is_noise) known_noise_ = std::max(known_noise_, reading.level);
  if (line.search.take(reading, found ? &*found : nullptr, known) && found) {
    double* slope = fit_.outputs.row(into.rows, line.pivot);
    found->write_slope(slope);
    fit_.outputs.scale(slope, 1.0 / line.length);
  }
  if (found && !line.one_sided && reading.shows_noise()) {
    found->write_surprise(row_);
    fit_.outputs.add(surprises_, 1.0, row_);
    predictions_ += 1.0;
  }
  line.asked = 0;
  if (line.search.next() == 0.0 || most < 2) return;
  set_length(into.point, j, line.search.next());
  ask(j, 2);
}

// A line moves only its pivot and those before it, so J follows by substitution.
void SurveyStencil::conclude(Slopes& into) {
  const Vectors& outputs = fit_.outputs;
  std::fill_n(into.errors, fit_.size() * into.sources.stride(), 0.0);
  into.noise = noise();
  into.bend = 0.0;
  for (std::size_t j = 0; j < fit_.size(); ++j) {
    const std::size_t pivot = lines_[j].pivot;
    const StepLength::Reading& best = lines_[j].search.best();
    const bool stands_clear = best.error < Estimate::kUsableError * best.slope;
    into.signals[pivot] = stands_clear ? best.slope * best.length : 0.0;
    // Along an idle line, the slope is less than its change over a step.
    if (stands_clear &&
        best.slope > std::max(setting(into, j).unseen, best.curvature * best.length)) {
      into.bend = std::max(into.bend, best.curvature / square(best.slope));
    }
    for (std::size_t i = 0; i < fit_.size(); ++i) parts_[i] = i == pivot ? 0.0 : -direction(j)[i];
    double* slope = outputs.row(into.rows, pivot);
    double* error = into.sources.row(into.errors, pivot);
    error[j] = best.relative_error < kInfinity ? best.error : square(kUnmeasured);
    if (may_be_luck(best)) error[j] = std::max(error[j], into.noise / best.length);
    outputs.add_rows(slope, parts_, into.rows, fit_.size());
    into.sources.add_rows(error, parts_, into.errors, fit_.size());
    outputs.scale(slope, 1.0 / direction(j)[pivot]);
    into.sources.scale(error, 1.0 / direction(j)[pivot]);
  }
  into.samples = 1.0 + predictions_;
  outputs.add(into.residuals, -1.0 / into.samples, surprises_);
}

// A line may move only some of the residuals, so the largest counts. But a pair of nodes cannot
// tell noise from bending, and only sets a limit.
double SurveyStencil::noise() const {
  double measured = 0.0;
  double limit = kInfinity;
  for (std::size_t j = 0; j < fit_.size(); ++j) {
    const StepLength::Reading& best = lines_[j].search.best();
    if (best.shows_noise()) measured = std::max(measured, best.level);
    if (best.error < best.slope) limit = std::min(limit, best.level);
  }
  return measured > 0.0 || limit == kInfinity ? measured : limit;
}

double SurveyStencil::line_error() const {
  double largest = 0.0;
  for (std::size_t j = 0; j < fit_.size(); ++j) {
    largest = std::max(largest, lines_[j].search.best().relative_error);
  }
  return largest;
}

void SurveyStencil::transfer(Stream& stream) {
  stream.values(deviation_, known_noise_, predictions_);
  stream.flags(has_doubted_);
  fit_.variables.transfer(stream, directions_, fit_.size());
  fit_.outputs.transfer(stream, weights_);
  fit_.outputs.transfer(stream, surprises_);
  for (std::size_t j = 0; j < fit_.size(); ++j) {
    Line& line = lines_[j];
    stream.bounded(line.pivot, fit_.size() - 1);
    stream.values(line.length);
    stream.flags(line.one_sided);
    stream.bounded(line.asked, kNodes);
    line.search.transfer(stream);
    for (std::size_t k = 0; k < line.asked; ++k) {
      stream.flags(line.succeeded[k]);
      if (line.succeeded[k])
        fit_.outputs.transfer(stream, fit_.outputs.row(nodes_, (j * kNodes) + k));
    }
  }
  stream.bounded(wave_size_, kNodes * fit_.size());
  for (std::size_t i = 0; i < wave_size_; ++i) stream.bounded(wave_[i], (kNodes * fit_.size()) - 1);
}

}  // namespace pasde::detail
