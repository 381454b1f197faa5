#include "searches/differential_evolution/differential_evolution.hpp"

#include <utility>

namespace pasde::detail {
namespace {

constexpr std::size_t kSmallest = 4;  // a target and three others
constexpr std::size_t kSmallestFirst = 6;
// A ticket's index is its target. These bits say what else the point is.
constexpr std::uint32_t kRotated = 1U << 30U;
constexpr std::uint32_t kRandomMember = 1U << 31U;
// Each removal is a search for the worst, so this bounds the cost of ending a generation.
constexpr int kMostRemovals = 8;
// A further run would end before it had got anywhere with fewer generations than this.
constexpr std::uint64_t kShortestRun = 40;
constexpr std::uint64_t kStallGenerations = 30;  // and one for each variable
// Widths at which a population has nothing left but rounding, and has picked one basin.
constexpr double kCollapsed = 1e-14;
constexpr double kInOneBasin = 0.05;
constexpr double kAtTheBottom = 5e-4;
constexpr double kHopelessRange = 0.01;  // of the gap to the record: the basin has no more to give
// Its turn is in generations. It is the slowest search to get anywhere, and so enters last.
constexpr double kShare = 1.0;
constexpr double kTurn = 2.5;
constexpr double kEntry = 80.0;
// The factor of equation A19: smaller than is usual, as it has only a share of the budget.
constexpr double kSizeFactor = 8.0;
constexpr double kDimensionPower = 0.6;
constexpr double kPlentyPower = 0.4;  // the rest of a larger budget goes on generations
constexpr std::size_t kMostCounted =
    100;  // variables: with more, generations matter more than size
constexpr double kFewestGenerations = 20.0;  // that the budget must have room for
// These bound the cost of the step that ends a generation, which is why one does without models.
constexpr std::size_t kLargest = 400;
constexpr std::size_t kLargestWithoutModels = 128;
// The size of a later run, against the last one's and the first one's.
constexpr double kLeastResize = 0.1;
constexpr double kMostResize = 1.5;
constexpr std::size_t kLargestMultiple = 4;
constexpr std::size_t kLeadersOneIn = 5;  // the p of current-to-pbest, at its largest in SHADE

std::size_t last_size(const Options& options) {
  const std::size_t own = std::max(kSmallest, options.batch_size / 2);
  return options.anchored.population == 0 ? own : std::min(own, options.anchored.population);
}

std::size_t largest_own_choice(const Options& options) {
  return options.anchored.model ? kLargest : kLargestWithoutModels;
}

// Equation A19.
std::size_t first_size(const Situation& situation) {
  const Options& options = situation.options;
  if (options.anchored.population != 0) return options.anchored.population;
  const auto d = static_cast<double>(std::min(situation.dimension(), kMostCounted));
  const double size = kSizeFactor * portable_pow(d, kDimensionPower) *
                      portable_pow(situation.effort().plenty(), kPlentyPower);
  const double own =
      clip(std::min(size, static_cast<double>(situation.budget) / kFewestGenerations),
           kSmallestFirst, static_cast<double>(largest_own_choice(options)));
  return std::max(options.batch_size, static_cast<std::size_t>(own));
}

}  // namespace

DifferentialEvolution::DifferentialEvolution(Arena& arena, const Situation& situation)
    : Search(arena, situation),

      last_size_(last_size(situation.options)),
      first_size_(first_size(situation)),
      population_(arena, workspace_,
                  std::max(first_size_, std::min(kLargestMultiple * first_size_,
                                                 largest_own_choice(situation.options)))) {}

Search::Terms DifferentialEvolution::terms() const {
  const auto d = static_cast<double>(situation_.dimension());
  return {kShare, kTurn * static_cast<double>(first_size(situation_)), kEntry * d};
}

// A later run is larger than the last, if the budget that is left can feed that.
void DifferentialEvolution::start(bool /*new_record*/) {
  if (run_++ > 0) {
    const std::uint64_t spent = std::min(situation_.spent, situation_.budget);
    const auto used = static_cast<double>(spent - std::min(spent, run_start_));
    const auto left = static_cast<double>(situation_.budget - spent);
    const double size =
        clip(left / used, kLeastResize, kMostResize) * static_cast<double>(first_size_);
    first_size_ = std::min(std::max({static_cast<std::size_t>(size), last_size_, kSmallestFirst}),
                           population_.capacity());
    population_.clear();
    axes_.forget();
    history_ = {};
    archive_size_ = judged_ = 0;
    stalled_for_ = 0;
    median_ = kFailed;
  }
  stage_ = Stage::kGathering;
}

// It can always make more, so that some search can fill any round.
std::size_t DifferentialEvolution::ready() const {
  if (stage_ == Stage::kEvolving) return population_.size() - judged_;
  return stage_ == Stage::kOver ? 0 : std::max<std::size_t>(first_size_ - population_.size(), 1);
}

bool DifferentialEvolution::estimate(double* row) {
  if (stage_ == Stage::kEvolving) population_.centre(row);
  return stage_ == Stage::kEvolving;
}

void DifferentialEvolution::propose(Candidate& candidate) {
  Ticket& ticket = candidate.ticket;
  ticket.epoch = run_;
  if (stage_ != Stage::kEvolving) {
    ticket.index = kRandomMember;
    situation_.draw_anywhere(candidate.row);
    return;
  }
  const std::size_t target = cursor_ < population_.size() ? cursor_ : 0;
  cursor_ = target + 1;
  const auto choice = history_.draw(workspace_.random, axes_.known() != nullptr);
  make_trial(candidate.row, target, choice);
  shake_discrete(candidate.row);
  ticket.index = static_cast<std::uint32_t>(target) | (choice.rotated ? kRotated : 0);
  ticket.step = choice.step;
  ticket.rate = choice.rate;
}

// Equation A15.
void DifferentialEvolution::make_trial(double* row, std::size_t target,
                                       const SuccessHistory::Choice& choice) {
  Random& random = workspace_.random;
  const Kernels& kernels = workspace_.kernels;
  const std::size_t size = population_.size();
  assert(size >= kSmallest && target < size);
  const double* leader = ranked(random.below(std::max<std::size_t>(2, size / kLeadersOneIn))).row;
  std::size_t first = target;
  while (first == target) {
    const std::size_t rank = random.below(size);
    first = order_[std::min(rank, random.below(size))];
  }
  std::size_t second = target;
  while (second == target || second == first) second = random.below(size + archive_size_);
  const double* x = population_[target].row;
  const double* minus = second < size ? population_[second].row : archive_[second - size].row;

  const Mutation mutation{
      x, {choice.step, leader, x}, {choice.step, population_[first].row, minus}};
  const Crossover crossover{choice.rotated ? zeros_ : x, choice.rate, random.below(vectors_.size()),
                            &random.lanes()};
  if (!choice.rotated) {
    kernels.unit_trial(row, mutation, crossover, vectors_.stride());
    return;
  }
  kernels.differences(difference_, mutation, vectors_.stride());
  axes_.known()->project(rotated_, difference_);
  kernels.cross(rotated_, rotated_, crossover, vectors_.stride());
  axes_.known()->add_back(row, x, rotated_);
  kernels.pull_inside(row, x, vectors_.stride());
}

// Differences vanish once a population agrees on a discrete value, so now and then one is moved.
void DifferentialEvolution::shake_discrete(double* row) {
  constexpr std::size_t kOneIn = 8;
  if (workspace_.continuous == vectors_.size()) return;
  Random& random = workspace_.random;
  const std::size_t j = random.below(vectors_.size());
  if (workspace_.cells[j] == 0.0 || random.below(kOneIn) != 0) return;
  const double moved = row[j] + (random.cauchy() / workspace_.cells[j]);
  row[j] = moved >= 0.0 && moved <= 1.0 ? moved : random.uniform();
}

void DifferentialEvolution::receive(Candidate& candidate) {
  const Ticket& ticket = candidate.ticket;
  if (ticket.epoch != run_ || converged() || candidate.outcome == Outcome::kCancelled) return;
  if (stage_ == Stage::kGathering || (ticket.index & ~kRotated) >= population_.size()) {
    admit(candidate);
    return;
  }
  select(candidate);
  if (++judged_ >= population_.size()) end_generation();
}

void DifferentialEvolution::select(Candidate& trial) {
  const Ticket& ticket = trial.ticket;
  Member& target = population_[ticket.index & ~kRotated];
  const Ranking& ranking = population_.ranking();
  const double nearer = ranking.excess(target.fitness) - ranking.excess(trial.fitness);
  const double gain = nearer != 0.0 ? nearer : target.fitness.value - trial.fitness.value;
  history_.record({ticket.step, ticket.rate, (ticket.index & kRotated) != 0}, gain);
  if (ranking.better(target.fitness, trial.fitness)) return;
  std::swap<Member>(target, trial);
  if (!(gain > 0.0)) return;
  const std::size_t room = population_.size();
  std::swap<Member>(
      archive_[archive_size_ < room ? archive_size_++ : workspace_.random.below(room)], trial);
}

void DifferentialEvolution::adopt(const Member& outsider) {
  if (stage_ == Stage::kOver && run_ > 0) return;
  spare_.copy_from(outsider, vectors_.stride());
  admit(spare_);
}

void DifferentialEvolution::admit(Member& newcomer) {
  population_.offer(newcomer, stage_ == Stage::kEvolving ? population_.size() : first_size_);
  if (stage_ != Stage::kGathering || population_.size() < first_size_) return;
  stage_ = Stage::kEvolving;
  run_start_ = situation_.spent;
  population_.relax(0.0);
  begin_generation();
}

void DifferentialEvolution::begin_generation() {
  std::copy_n(population_.sort(), population_.size(), order_);
  archive_size_ = std::min(archive_size_, population_.size());
  axes_.update(population_);
  judged_ = 0;
  ++generations_;
}

void DifferentialEvolution::end_generation() {
  history_.end_generation();
  const auto start = static_cast<double>(run_start_);
  const double progress = clip((static_cast<double>(situation_.spent) - start) /
                                   (static_cast<double>(situation_.budget) - start),
                               kEpsilon, 1.0);
  population_.relax(progress);
  const std::size_t last = std::min(first_size_, last_size_);
  const double left = 1.0 - progress;
  const double surplus = static_cast<double>(first_size_ - last) * left * std::sqrt(left);
  const std::size_t size = last + static_cast<std::size_t>(std::lround(surplus));  // equation A20
  for (int k = 0; k < kMostRemovals && population_.size() > size; ++k) {
    population_.remove(population_.worst());
  }
  begin_generation();
  const bool time_for_another = situation_.spent + (kShortestRun * last_size_) < situation_.budget;
  if (is_finished() && time_for_another) stage_ = Stage::kOver;
}

bool DifferentialEvolution::is_finished() {
  const Ranking& ranking = population_.ranking();
  const Member& best = ranked(0);
  const Member& median = ranked(population_.size() / 2);
  stalled_for_ = ranking.better(median.fitness, median_) ? 0 : stalled_for_ + 1;
  median_ = median.fitness;
  const double width = situation_.distance(median.row, best.row);
  if (stalled_for_ > kStallGenerations + std::min(vectors_.size(), kMostCounted)) return true;
  if (width < kCollapsed) return true;
  if (ranking.excess(median_) > 0.0 || width > kInOneBasin) return false;
  const double range = median_.value - best.fitness.value;
  if (range <= kLostInRounding * std::abs(best.fitness.value)) return true;
  // Or its basin is no better than one already known.
  const Fitness& record = situation_.record.fitness;
  return record < best.fitness &&
         (width < kAtTheBottom || range < kHopelessRange * (best.fitness.value - record.value));
}

void DifferentialEvolution::inspect(Inspector& inspector) const {
  population_.inspect(inspector);
  for (std::size_t i = 0; i < archive_size_; ++i) inspector.member("archive", archive_[i]);
  history_.inspect(inspector);
  inspector.number("restarts", static_cast<double>(std::max<std::uint64_t>(run_, 1) - 1));
}

void DifferentialEvolution::transfer(Stream& stream) {
  stream.counters(run_, run_start_, generations_, stalled_for_, cursor_);
  stream.bounded(stage_, Stage::kEvolving);
  stream.bounded(first_size_, population_.capacity());
  population_.transfer(stream);
  const std::size_t size = population_.size();
  const bool evolving = stage_ == Stage::kEvolving;
  stream.require(first_size_ >= kSmallest && size <= first_size_ &&
                 (!evolving || size >= kSmallest));
  stream.bounded(judged_, evolving ? size - 1 : 0);
  stream.bounded(archive_size_, size);
  for (std::size_t i = 0; i < archive_size_; ++i) archive_[i].transfer(stream, workspace_.box);
  // Drawing a parent other than the target would never end if all ranks named one member.
  for (std::size_t i = 0; evolving && i < size; ++i) {
    stream.bounded(order_[i], size - 1);
    stream.require(i == 0 || order_[i] != order_[i - 1]);
  }
  median_.transfer(stream);
  history_.transfer(stream);
  axes_.transfer(stream);
}

}  // namespace pasde::detail
