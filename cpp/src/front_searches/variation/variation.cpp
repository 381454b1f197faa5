#include "front_searches/variation/variation.hpp"

namespace pasde::detail {
namespace {

// A wave is this share of the evaluations so far, plus more where an ample budget suggests a cheap
// objective. That makes for few calls, and little that is stale when it is evaluated.
constexpr double kWaveShare = 0.01;
constexpr double kWaveForPlenty = 4.0;
constexpr double kMostPlenty = 2.0;
constexpr double kLargestWave = 64.0;

// A mutation redraws a variable, a little beyond its bounds so that they are tried too. Or else it
// has any size between these two shares of the range.
constexpr double kRedrawChance = 0.2;
constexpr double kOverhang = 0.1;
constexpr double kLongestMutation = 0.5;
constexpr double kShortestMutation = 0.01;
constexpr double kFurtherMutation = 0.25;  // the chance of one more variable
constexpr double kCopyChance = 0.3;        // what one member has found may serve all the others

// An exploration goes at least this share of the way to a random point, and keeps up to the second
// share of the variables.
constexpr double kNearestExploration = 0.3;
constexpr double kMostKept = 0.5;

constexpr double kSpread = 0.1;  // of a crossover, against the distance of the parents

// The chances that a filling goes away from the neighbour, and towards any member in its place.
constexpr double kOvershoot = 0.15;
constexpr double kFarFilling = 0.1;
// With three objectives or more a front is no line, so it also goes aside by up to this much.
constexpr double kAside = 0.5;

constexpr double kLeastFactor = 0.1;  // F of differential evolution is between this and 1

// The one-fifth rule: a step grows by the first if it succeeds, and shrinks by the second.
constexpr double kGrowth = 1.5;
constexpr double kShrink = 0.8;
constexpr double kShortestStep = 1e-9;
constexpr double kLongestStep = 0.5;

}  // namespace

std::size_t Variation::ready() const {
  const TradeOff& shared = *seat_.trade_off;
  if (!shared.is_open()) {
    return move_ == &Variation::cross ? std::max<std::size_t>(shared.sample_left(), 1) : 0;
  }
  const bool needs_front = move_ == &Variation::fill || move_ == &Variation::perturb;
  if (needs_front && shared.front().size() < (move_ == &Variation::fill ? 2 : 1)) return 0;
  const double wave = (kWaveShare * static_cast<double>(shared.heard())) +
                      (kWaveForPlenty * std::min(situation_.effort().plenty(), kMostPlenty));
  return static_cast<std::size_t>(clip(wave, 1.0, kLargestWave));
}

std::uint64_t Variation::generations() const {
  const TradeOff& shared = *seat_.trade_off;
  return shared.sample_left() > 0 ? 0 : shared.heard() / shared.runners_up().capacity();
}

const double* Variation::any_row() const {
  const Front& front = seat_.trade_off->front();
  const RunnersUp& runners_up = seat_.trade_off->runners_up();
  if (front.size() > runners_up.size()) return front.point(workspace_.random.below(front.size()));
  return runners_up.row(workspace_.random.below(runners_up.size()));
}

void Variation::mutate(double* row, std::size_t j) const {
  Random& random = workspace_.random;
  const double cells = workspace_.cells[j];
  const double scale = situation_.scales[j];
  if (!workspace_.space->is_ordered(j) || (scale == 1.0 && random.uniform() < kRedrawChance)) {
    const double overhang = cells == 0.0 ? kOverhang : 0.0;
    row[j] = ((1.0 + (2.0 * overhang)) * random.uniform()) - overhang;
    return;
  }
  double move = scale * kLongestMutation *
                portable_pow(kShortestMutation / kLongestMutation, random.uniform());
  if (cells > 0.0) move = std::max(move, 1.0 / cells);
  const bool up = row[j] == 0.0 || (row[j] < 1.0 && random.below(2) == 0);
  row[j] += up ? move : -move;
}

void Variation::explore(Candidate& child) const {
  double* row = child.row;
  Random& random = workspace_.random;
  situation_.draw_anywhere(row);
  const double* member = seat_.trade_off->promising_row();
  const double reach = portable_pow(kNearestExploration, random.uniform());
  const double kept = kMostKept * random.uniform();
  const std::size_t d = workspace_.box.dimension;
  const std::size_t surely = random.below(d);
  for (std::size_t j = 0; j < d; ++j) {
    if (j != surely && random.uniform() < kept) {
      row[j] = member[j];
    } else if (workspace_.space->is_ordered(j)) {
      row[j] = member[j] + (reach * (row[j] - member[j]));
    }
  }
}

// Like Deb and Agrawal's simulated binary crossover: each variable lands near one of the parents'.
void Variation::cross(Candidate& child) const {
  double* row = child.row;
  Random& random = workspace_.random;
  const std::size_t d = workspace_.box.dimension;
  const double* first = random.below(2) == 0 ? seat_.trade_off->promising_row()
                                             : seat_.trade_off->runners_up().pick();
  const double* second = seat_.trade_off->runners_up().pick();
  for (std::size_t j = 0; j < d; ++j) {
    row[j] = random.below(2) == 0 ? first[j] : second[j];
    if (random.below(2) == 0 && workspace_.space->is_ordered(j)) {
      row[j] += kSpread * (first[j] - second[j]) * random.cauchy();
    }
  }
  if (first == second || random.below(2) == 0) mutate(row, random.below(d));
}

void Variation::fill(Candidate& child) const {
  double* row = child.row;
  Random& random = workspace_.random;
  TradeOff& shared = *seat_.trade_off;
  const Front& front = shared.front();
  const std::size_t k = front.set().objectives();
  const std::size_t own = shared.pick();
  const auto gap = [&](std::size_t other) {
    return shared.frame().distance2(front.costs(own), front.costs(other), k);
  };
  // Of two neighbours, the farther is the more likely.
  std::size_t objective = random.below(k);
  std::size_t other = shared.neighbour(own, objective);
  const std::size_t next = (objective + 1 + random.below(k - 1)) % k;
  std::size_t rival = shared.neighbour(own, next);
  if (random.uniform() * (gap(other) + gap(rival)) < gap(rival)) {
    std::swap(other, rival);
    objective = next;
  }
  const bool is_end = front.costs(other)[objective] >= front.costs(own)[objective];
  if (random.uniform() < kFarFilling) other = random.below(front.size());
  double share = 0.5 * (random.uniform() + random.uniform());
  if (is_end || random.uniform() < kOvershoot) share *= is_end ? -1.0 / random.uniform() : -1.0;
  const double aside = k > 2 ? kAside * ((2.0 * random.uniform()) - 1.0) : 0.0;
  for (std::size_t j = 0; j < workspace_.box.dimension; ++j) {
    const double from = front.point(own)[j];
    const double to = front.point(other)[j];
    const double either = random.uniform() < share ? to : from;
    row[j] = workspace_.space->is_ordered(j)
                 ? from + (share * (to - from)) + (aside * (front.point(rival)[j] - from))
                 : either;
  }
}

void Variation::mutate_few(Candidate& child) const {
  double* row = child.row;
  Random& random = workspace_.random;
  const std::size_t d = workspace_.box.dimension;
  std::copy_n(seat_.trade_off->promising_row(), d, row);
  do {
    const std::size_t j = random.below(d);
    const double before = row[j];
    if (random.uniform() < kCopyChance) row[j] = seat_.trade_off->promising_row()[j];
    if (row[j] == before) mutate(row, j);
  } while (random.uniform() < kFurtherMutation);
}

void Variation::add_difference(Candidate& child) const {
  double* row = child.row;
  Random& random = workspace_.random;
  const RunnersUp& runners_up = seat_.trade_off->runners_up();
  const double* base = seat_.trade_off->promising_row();
  const bool among = random.below(2) == 0;
  const double* plus = among ? runners_up.pick() : any_row();
  const double* minus = among ? runners_up.row(random.below(runners_up.size())) : any_row();
  const double factor = portable_pow(kLeastFactor, random.uniform());
  for (std::size_t j = 0; j < workspace_.box.dimension; ++j) {
    const double either = random.uniform() < factor ? plus[j] : base[j];
    row[j] = workspace_.space->is_ordered(j) ? base[j] + (factor * (plus[j] - minus[j])) : either;
  }
  if (plus == minus) mutate(row, random.below(workspace_.box.dimension));
}

// The parent's step shrinks at once, and a child that joins the front takes a longer one along.
void Variation::perturb(Candidate& child) const {
  TradeOff& shared = *seat_.trade_off;
  const std::size_t d = workspace_.box.dimension;
  const std::size_t parent = shared.pick();
  double& step = shared.notes(parent).step;
  step = clip(step, kShortestStep, kLongestStep);
  const double deviation = step / std::sqrt(static_cast<double>(d));
  workspace_.random.normals(child.row, d, workspace_.kernels);
  for (std::size_t j = 0; j < d; ++j) {
    const double move = deviation * situation_.scales[j] * child.row[j];
    child.row[j] = shared.front().point(parent)[j] + move;
  }
  child.ticket.step = kGrowth * step;
  step *= kShrink;
}

void Variation::propose(Candidate& candidate) {
  double* row = candidate.row;
  const Situation& situation = situation_;
  if (!seat_.trade_off->is_open()) {
    const bool first = seat_.trade_off->heard() + situation.in_flight == 0;
    situation.draw_anywhere(row);
    if (first && situation.options.x0_count == 0)
      std::copy_n(situation.home, situation.dimension(), row);
    return;
  }
  (this->*move_)(candidate);
  for (std::size_t j = 0; j < workspace_.box.dimension; ++j) row[j] = clip(row[j], 0.0, 1.0);
  snap_to_cells(workspace_, row);
}

}  // namespace pasde::detail
