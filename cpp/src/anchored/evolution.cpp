#include "anchored/evolution.hpp"

#include <algorithm>
#include <utility>

namespace pasde::detail {
namespace {

constexpr std::size_t kLargestOwnChoice = 400;
constexpr std::size_t kAnchors = 3;

std::size_t smallest_size(const Options& options) {
  const std::size_t own = std::max<std::size_t>(TUNE(npmin, 4), options.batch_size * TUNE(npbatch, 0.5));
  return options.anchored.population == 0 ? own : std::min(own, options.anchored.population);
}

std::size_t first_size(const Workspace& workspace, const Options& options) {
  if (options.anchored.population != 0) return options.anchored.population;
  const auto d = static_cast<double>(workspace.box.dimension);
  const auto budget = static_cast<double>(options.budget);
  const double size = TUNE(np, 1.0) * std::pow(d / 10.0, TUNE(npd, 0.7)) * 24.0 * std::pow(budget / (200.0 * d), TUNE(npb, 0.5));
  return std::max(options.batch_size, static_cast<std::size_t>(clip(std::min(size, budget / 20.0), 6.0, kLargestOwnChoice)));
}

}  // namespace

std::size_t Evolution::largest_size(const Workspace& workspace, const Options& options) {
  return std::max(first_size(workspace, options), kLargestOwnChoice);
}

Evolution::Evolution(Arena& arena, const Workspace& workspace, const Options& options)
    : workspace_(workspace),
      vectors_(workspace.kernels, workspace.box.dimension),
      smallest_(smallest_size(options)),
      first_size_(first_size(workspace, options)),
      population_(arena, workspace, largest_size(workspace, options)),
      displaced_(arena.take_with_rows<Member>(population_.capacity() * 2, vectors_.stride())),
      axes_(arena, workspace),
      model_(arena, workspace, axes_, options.anchored.model && TUNE(quad, 1)),
      order_(arena.take<std::uint32_t>(population_.capacity())),
      below_(vectors_.take(arena)),
      above_(vectors_.take(arena)),
      zeros_(vectors_.take(arena)),
      difference_(vectors_.take(arena)),
      turned_(vectors_.take(arena)),
      rival_(vectors_.take(arena)) {
  if (!arena.live()) return;
  std::fill_n(below_, vectors_.size(), -kInfinity);
  std::fill_n(above_, vectors_.size(), kInfinity);
  discrete_ = std::any_of(workspace.cells, workspace.cells + vectors_.size(),
                          [](double cells) { return cells > 0.0; });
}

void Evolution::set_budget(std::uint64_t evaluations) {
  budget_ = evaluations;
  allowance_rate_ = std::max(TUNE(allowmin, 3e4), TUNE(allow, 1e9) / static_cast<double>(evaluations));
  allowance_rate_ = std::min(allowance_rate_, TUNE(allowmax, 2e5));
}

std::size_t Evolution::wanted(std::size_t arriving) const {
  if (!started_) return first_size_ - std::min(first_size_, population_.size() + arriving);
  return population_.size() - judged_ + anchors_due_;
}

void Evolution::make_trial(double* row, std::size_t target, const SuccessMemory::Choice& choice) {
  Random& random = workspace_.random;
  const Kernels& kernels = workspace_.kernels;
  const std::size_t size = population_.size();
  const double top = TUNE(p0, 0.2) + (TUNE(p1, 0.2) - TUNE(p0, 0.2)) * progress_;
  const std::size_t leader = order_[random.below(std::max<std::size_t>(2, size * top))];
  std::size_t first = target;
  while (first == target) {
    const std::size_t rank = random.below(size);
    first = order_[TUNE(rankr1, 1) ? std::min(rank, random.below(size)) : rank];
  }
  std::size_t second = target;
  while (second == target || second == first) second = random.below(size + displaced_size_);
  const double* x = population_[target].row;
  const double* minus = second < size ? population_[second].row : displaced_[second - size].row;
  const double pull = choice.step * (TUNE(pull0, 1) + (TUNE(pull1, 1) - TUNE(pull0, 1)) * progress_);
  Mutation mutation{x, {pull, population_[leader].row, x}, {choice.step, population_[first].row, minus}};
  Crossover crossover{x, choice.rate, random.below(vectors_.size()), &random.lanes()};
  const Box unbounded{below_, above_, vectors_.size(), vectors_.stride()};
  if (choice.rotated) {
    mutation.base = crossover.target = zeros_;
    kernels.mutate(difference_, mutation, unbounded);
    axes_.project(turned_, difference_);
    kernels.cross(turned_, turned_, crossover, vectors_.stride());
    vectors_.copy(row, x);
    axes_.add_back(row, turned_);
  } else {
    kernels.mutate_and_cross(row, mutation, crossover, unbounded);
  }
  kernels.pull_inside(row, x, vectors_.stride());
}

// Differences vanish once a population agrees on a discrete value, so now and then one is redrawn.
void Evolution::shake_discrete(double* row) {
  Random& random = workspace_.random;
  const std::size_t j = random.below(vectors_.size());
  if (workspace_.cells[j] == 0.0 || random.below(8) != 0) return;
  const double moved = row[j] + (random.cauchy() / workspace_.cells[j]);
  row[j] = moved >= 0.0 && moved <= 1.0 ? moved : random.uniform();
}

bool Evolution::make_anchor(double* row) {
  while (anchors_due_ > 0) {
    const std::size_t which = --anchors_due_;
    if (which == 0 && TUNE(centre, 1)) { population_.centre(row); return true; }
    if (which == 1 && TUNE(r1, 3) && model_.minimise(TUNE(r1, 3), row)) return true;
    if (which == 2 && TUNE(r2, 0.5) && model_.minimise(TUNE(r2, 0.5), row)) return true;
  }
  return false;
}

void Evolution::propose(Candidate& candidate) {
  Ticket& ticket = candidate.ticket;
  ticket.epoch = run_;
  if (!started_) {
    population_.draw_uniform(candidate.row);
    ticket.kind = kRandomMember;
    return;
  }
  if (make_anchor(candidate.row)) {
    ticket.kind = kAnchor;
    return;
  }
  const std::size_t target = cursor_ < population_.size() ? cursor_ : 0;
  cursor_ = target + 1;
  auto choice = memory_.draw(workspace_.random, axes_.known() && TUNE(rot, 1));
  make_trial(candidate.row, target, choice);
  if (model_.fitted() && TUNE(screen, 3) > 1) {
    double predicted = model_.predict(candidate.row);
    for (int k = 1; k < TUNE(screen, 3); ++k) {
      const auto other = TUNE(redraw, 0) ? memory_.draw(workspace_.random, axes_.known()) : choice;
      make_trial(rival_, target, other);
      const double rival = model_.predict(rival_);
      if (!(rival < predicted)) continue;
      predicted = rival;
      choice = other;
      vectors_.copy(candidate.row, rival_);
    }
  }
  if (discrete_) shake_discrete(candidate.row);
  ticket = {choice.rotated ? kRotatedTrial : kPlainTrial, static_cast<std::uint32_t>(target), run_,
            choice.step, choice.rate};
}

void Evolution::select(Candidate& trial, std::size_t target) {
  Member& member = population_[target];
  const Ranking& ranking = population_.ranking();
  const double nearer = ranking.excess(member.fitness) - ranking.excess(trial.fitness);
  const double gain = nearer != 0.0 ? nearer : member.fitness.value - trial.fitness.value;
  memory_.record({trial.ticket.step, trial.ticket.rate, trial.ticket.kind == kRotatedTrial}, gain);
  if (ranking.better(member.fitness, trial.fitness)) return;
  std::swap<Member>(member, trial);
  const std::size_t room = population_.size() * TUNE(arch, 1.0);
  if (!(gain > 0.0) || room == 0) return;
  const std::size_t place = displaced_size_ < room ? displaced_size_++ : workspace_.random.below(room);
  std::swap<Member>(displaced_[place], trial);
}

void Evolution::receive(Candidate& candidate, std::uint64_t spent, const Member& record) {
  const Ticket& ticket = candidate.ticket;
  if (ticket.epoch != run_) return;  // from before a restart
  const bool is_trial = ticket.kind == kPlainTrial || ticket.kind == kRotatedTrial;
  if (!started_ || !is_trial || ticket.index >= population_.size()) {
    adopt(candidate, spent);
    return;
  }
  model_.archive(candidate);
  allowance_ += allowance_rate_;
  select(candidate, ticket.index);
  if (++judged_ >= population_.size()) end_generation(spent, record);
}

void Evolution::adopt(Member& outsider, std::uint64_t spent) {
  model_.archive(outsider);
  population_.offer(outsider, started_ ? population_.size() : first_size_);
  if (started_ || population_.size() < first_size_) return;
  started_ = true;
  run_start_ = spent;
  progress_ = 0.0;
  population_.relax(0.0);
  begin_generation();
}

double Evolution::progress(std::uint64_t spent) const {
  if (spent >= budget_) return 1.0;
  return static_cast<double>(spent - std::min(spent, run_start_)) /
         static_cast<double>(budget_ - std::min(spent, run_start_));
}

void Evolution::begin_generation() {
  std::copy_n(population_.sort(), population_.size(), order_);
  const std::size_t learn = std::max<std::size_t>(3, population_.size() * TUNE(cfrac, 0.5));
  axes_.update(population_, order_, learn, population_.size());
  const bool fresh = model_.fit(population_[order_[0]].row, population_.ranking(), allowance_);
  allowance_ = std::min(allowance_, 1e9);
  anchors_due_ = fresh ? kAnchors : (TUNE(centre, 1) ? 1 : 0);
  judged_ = 0;
  ++generations_;
}

void Evolution::end_generation(std::uint64_t spent, const Member& record) {
  memory_.end_generation();
  progress_ = progress(spent);
  population_.relax(std::max(progress_, kEpsilon));
  const auto surplus = static_cast<double>(first_size_ - std::min(first_size_, smallest_));
  const auto size = std::min(first_size_, smallest_) + static_cast<std::size_t>(0.5 + surplus * std::pow(1.0 - progress_, TUNE(shrink, 1)));
  while (population_.size() > size) population_.remove(population_.worst());
  displaced_size_ = std::min<std::size_t>(displaced_size_, population_.size() * TUNE(arch, 1.0));
  begin_generation();
  if (is_finished(record) && spent + (TUNE(minleft, 10) * smallest_ * 4) < budget_) restart(spent);
}

bool Evolution::is_finished(const Member& record) {
  const Member& best = population_[order_[0]];
  const Member& median = population_[order_[population_.size() / 2]];
  const bool moved = population_.ranking().better(median.fitness, median_);
  stalled_for_ = moved ? 0 : stalled_for_ + 1;
  median_ = median.fitness;
  if (stalled_for_ > TUNE(stall, 30) + vectors_.size()) return true;

  vectors_.subtract(difference_, median.row, best.row);
  const double width = vectors_.largest(difference_);
  if (width < 1e-14) return true;
  if (population_.ranking().excess(median.fitness) > 0.0) return false;
  const double spread = median.fitness.value - best.fitness.value;
  if (spread <= 4 * kEpsilon * std::abs(best.fitness.value) && width < 1e-3) return true;
  if (!Ranking{}.better(record.fitness, best.fitness)) return false;
  // Settled in a basin that is no better than one already known.
  return width < TUNE(rwidth, 1e-4) || (width < TUNE(rwidth2, 0.05) && spread < TUNE(rgap, 0.01) * (best.fitness.value - record.fitness.value));
}

void Evolution::restart(std::uint64_t spent) {
  TRACE("restart at %lu size %zu best %.12g\n", spent, population_.size(), population_[order_[0]].fitness.value);
  // The same rule as L-SHADE's pace: what is left should last about as many generations as this run took.
  const auto used = static_cast<double>(spent - std::min(spent, run_start_)) + 1.0;
  const auto left = static_cast<double>(budget_ - spent);
  const double growth = clip(TUNE(growk, 1.0) * left / used, 0.1, TUNE(grow, 2.0));
  first_size_ = static_cast<std::size_t>(clip(growth * static_cast<double>(first_size_), static_cast<double>(std::max<std::size_t>(smallest_, 6)),
                                              static_cast<double>(population_.capacity())));
  population_.clear();
  displaced_size_ = 0;
  memory_ = {};
  axes_.forget();
  model_.forget();
  started_ = false;
  anchors_due_ = 0;
  judged_ = 0;
  stalled_for_ = 0;
  median_ = kFailed;
  ++run_;
}

void Evolution::inspect(Inspector& inspector) const {
  population_.inspect(inspector);
  for (std::size_t i = 0; i < displaced_size_; ++i) inspector.member("archive", displaced_[i]);
  memory_.inspect(inspector);
  inspector.number("restarts", static_cast<double>(run_));
}

void Evolution::transfer(Stream& stream) {
  stream.counters(run_, run_start_, generations_, stalled_for_, cursor_);
  stream.flags(started_);
  stream.bounded(first_size_, population_.capacity());
  population_.transfer(stream);
  const std::size_t size = population_.size();
  stream.require(first_size_ >= 4 && (started_ ? size >= 4 : size < first_size_));
  stream.bounded(judged_, started_ ? size - 1 : 0);
  stream.bounded(anchors_due_, kAnchors);
  stream.bounded(displaced_size_, 2 * size);
  for (std::size_t i = 0; i < displaced_size_; ++i) displaced_[i].transfer(stream, workspace_.box);
  for (std::size_t i = 0; started_ && i < size; ++i) stream.bounded(order_[i], size - 1);
  median_.transfer(stream);
  stream.values(allowance_, progress_);
  memory_.transfer(stream);
  axes_.transfer(stream);
  model_.transfer(stream);
}

}  // namespace pasde::detail
