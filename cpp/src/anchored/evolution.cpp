#include "anchored/evolution.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace pasde::detail {
namespace {

constexpr std::size_t kSmallest = 4;
constexpr std::array<double, 2> kTrustRadii{3.0, 0.5};
constexpr int kScreened = 5;  // trials made for each one that is asked

std::size_t last_size(const Options& options) {
  const std::size_t own = std::max(kSmallest, options.batch_size / 2);
  return options.anchored.population == 0 ? own : std::min(own, options.anchored.population);
}

// It bounds the cost of the step that ends a generation, which is why one does without the model.
std::size_t largest_own_choice(const Options& options) {
  return options.anchored.model ? 400 : 128;
}

// Equation A7.
std::size_t first_size(const Workspace& workspace, const Options& options) {
  if (options.anchored.population != 0) return options.anchored.population;
  const auto d = static_cast<double>(workspace.box.dimension);
  const auto budget = static_cast<double>(options.budget);
  const double size =
      8.0 * portable_pow(std::min(d, 100.0), 0.6) * portable_pow(budget / (kLeanBudget * d), 0.4);
  const double own =
      clip(std::min(size, budget / 20.0), 6.0, static_cast<double>(largest_own_choice(options)));
  return std::max(options.batch_size, static_cast<std::size_t>(own));
}

std::size_t capacity(const Workspace& workspace, const Options& options) {
  const std::size_t first = first_size(workspace, options);
  return std::max(first, std::min(4 * first, largest_own_choice(options)));
}

// Multiply-adds that each trial earns for the model: more when evaluations are few.
double allowance_per_trial(std::uint64_t budget) {
  return clip(3e8 / static_cast<double>(budget), 1.5e4, 2e5);
}

}  // namespace

std::size_t Evolution::most_wanted(const Workspace& workspace, const Options& options) {
  return capacity(workspace, options) + kTrustRadii.size();
}

Evolution::Evolution(Arena& arena, const Workspace& workspace, const Options& options,
                     const Parts& parts)
    : workspace_(workspace),
      parts_(parts),
      vectors_(workspace.kernels, workspace.box.dimension),
      last_size_(last_size(options)),
      first_size_(first_size(workspace, options)),
      population_(arena, workspace, capacity(workspace, options)),
      trials_(arena, workspace, population_),
      axes_(arena, workspace, !options.anchored.model),
      model_(arena, workspace, options.anchored.model),
      scratch_(vectors_.take(arena)) {}

std::size_t Evolution::wanted(std::size_t arriving) const {
  if (!started_) return first_size_ - std::min(first_size_, population_.size() + arriving);
  return population_.size() - judged_ + minima_due_;
}

double Evolution::width() const {
  if (!started_) return 1.0;
  vectors_.subtract(scratch_, trials_.ranked(population_.size() / 2).row, trials_.ranked(0).row);
  return vectors_.largest(scratch_);
}

bool Evolution::centre(double* row) {
  if (started_) population_.centre(row);
  return started_;
}

void Evolution::propose(Candidate& candidate) {
  candidate.ticket = {kRandomMember, 0, run_, 0.0, 0.0};
  if (!started_) {
    population_.draw_uniform(candidate.row);
    return;
  }
  while (minima_due_ > 0) {
    candidate.ticket.kind = kModelMinimum;
    if (model_.minimise(kTrustRadii[--minima_due_], candidate.row)) return;
  }
  const std::size_t target = cursor_ < population_.size() ? cursor_ : 0;
  cursor_ = target + 1;
  const auto make = [&](double* row) {
    const bool may_rotate = axes() != nullptr && parts_.has(Part::kRotation);
    const auto choice = memory_.draw(workspace_.random, may_rotate);
    trials_.make(row, target, choice, axes());
    return Ticket{choice.rotated ? kRotatedTrial : kPlainTrial, static_cast<std::uint32_t>(target),
                  run_, choice.step, choice.rate};
  };
  candidate.ticket = make(candidate.row);
  if (model_.fitted() && parts_.has(Part::kScreening)) {
    double lowest = model_.predict(candidate.row);
    for (int k = 1; k < kScreened; ++k) {
      const Ticket rival = make(scratch_);
      if (const double predicted = model_.predict(scratch_); predicted < lowest) {
        lowest = predicted;
        candidate.ticket = rival;
        vectors_.copy(candidate.row, scratch_);
      }
    }
  }
  trials_.shake_discrete(candidate.row);
}

void Evolution::receive(Candidate& candidate, const Standing& standing) {
  const Ticket& ticket = candidate.ticket;
  if (ticket.epoch != run_) return;  // from before a restart
  const bool is_trial = ticket.kind == kPlainTrial || ticket.kind == kRotatedTrial;
  if (!started_ || !is_trial || ticket.index >= population_.size()) {
    adopt(candidate, standing);
    return;
  }
  model_.archive(candidate);
  allowance_ += allowance_per_trial(standing.budget);
  select(candidate);
  if (++judged_ >= population_.size()) end_generation(standing);
}

void Evolution::select(Candidate& trial) {
  const Ticket& ticket = trial.ticket;
  Member& target = population_[ticket.index];
  const Ranking& ranking = population_.ranking();
  const double nearer = ranking.excess(target.fitness) - ranking.excess(trial.fitness);
  const double gain = nearer != 0.0 ? nearer : target.fitness.value - trial.fitness.value;
  memory_.record({ticket.step, ticket.rate, ticket.kind == kRotatedTrial}, gain);
  if (ranking.better(target.fitness, trial.fitness)) return;
  std::swap<Member>(target, trial);
  if (gain > 0.0 && parts_.has(Part::kArchive)) trials_.archive(trial);
}

void Evolution::adopt(Member& outsider, const Standing& standing) {
  model_.archive(outsider);
  population_.offer(outsider, started_ ? population_.size() : first_size_);
  if (started_ || population_.size() < first_size_) return;
  started_ = true;
  run_start_ = standing.spent;
  population_.relax(0.0);
  begin_generation();
}

void Evolution::begin_generation() {
  trials_.rank(population_.sort());
  axes_.update(population_);
  const bool fresh = axes() != nullptr &&
                     model_.fit(trials_.ranked(0).row, *axes(), population_.ranking(), allowance_);
  minima_due_ = fresh && parts_.has(Part::kModelMinimum) ? kTrustRadii.size() : 0;
  judged_ = 0;
  ++generations_;
}

void Evolution::end_generation(const Standing& standing) {
  memory_.end_generation();
  const auto start = static_cast<double>(run_start_);
  const double progress = clip((static_cast<double>(standing.spent) - start) /
                                   (static_cast<double>(standing.budget) - start),
                               kEpsilon, 1.0);
  population_.relax(progress);
  const std::size_t last = std::min(first_size_, last_size_);
  const double left = 1.0 - progress;
  const double surplus = static_cast<double>(first_size_ - last) * left * std::sqrt(left);
  // Equation A8. Each removal is a search, so there are only so many at a time.
  const std::size_t size = last + static_cast<std::size_t>(std::lround(surplus));
  for (int k = 0; k < 8 && population_.size() > size; ++k) population_.remove(population_.worst());
  begin_generation();
  const bool time_for_another = standing.spent + (40 * last_size_) < standing.budget;
  if (is_finished(standing.record) && time_for_another) restart(standing);
}

bool Evolution::is_finished(const Fitness& record) {
  const Ranking& ranking = population_.ranking();
  const Fitness lowest = best();
  const Fitness median = trials_.ranked(population_.size() / 2).fitness;
  stalled_for_ = ranking.better(median, median_) ? 0 : stalled_for_ + 1;
  median_ = median;
  if (stalled_for_ > 30 + std::min<std::size_t>(vectors_.size(), 100)) return true;
  const double wide = width();
  if (wide < 1e-14) return true;
  if (ranking.excess(median) > 0.0) return false;
  const double spread = median.value - lowest.value;
  if (wide < 1e-3 && spread <= 4.0 * kEpsilon * std::abs(lowest.value)) return true;
  // Or it has settled in a basin that is no better than one already known.
  if (!Ranking{}.better(record, lowest)) return false;
  return wide < 5e-4 || (wide < 0.05 && spread < 0.01 * (lowest.value - record.value));
}

// Larger than the last run, if the budget that is left can feed that.
void Evolution::restart(const Standing& standing) {
  const auto used = static_cast<double>(standing.spent - std::min(standing.spent, run_start_));
  const auto left = static_cast<double>(standing.budget - standing.spent);
  const double size = clip(left / used, 0.1, 1.5) * static_cast<double>(first_size_);
  first_size_ = std::min(std::max({static_cast<std::size_t>(size), last_size_, kSmallest + 2}),
                         population_.capacity());
  population_.clear();
  trials_.forget();
  axes_.forget();
  model_.forget();
  memory_ = {};
  started_ = false;
  minima_due_ = judged_ = 0;
  stalled_for_ = 0;
  median_ = kFailed;
  ++run_;
}

void Evolution::inspect(Inspector& inspector) const {
  population_.inspect(inspector);
  trials_.inspect(inspector);
  memory_.inspect(inspector);
  inspector.number("restarts", static_cast<double>(run_));
}

void Evolution::transfer(Stream& stream) {
  stream.counters(run_, run_start_, generations_, stalled_for_, cursor_);
  stream.flags(started_);
  stream.bounded(first_size_, population_.capacity());
  population_.transfer(stream);
  const std::size_t size = population_.size();
  stream.require(first_size_ >= kSmallest && (started_ ? size >= kSmallest : size < first_size_));
  stream.bounded(judged_, started_ ? size - 1 : 0);
  stream.bounded(minima_due_, kTrustRadii.size());
  median_.transfer(stream);
  stream.values(allowance_);
  trials_.transfer(stream, started_);
  memory_.transfer(stream);
  axes_.transfer(stream);
  model_.transfer(stream);
}

}  // namespace pasde::detail
