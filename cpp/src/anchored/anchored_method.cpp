#include "anchored/anchored_method.hpp"

#include <algorithm>

namespace pasde::detail {
namespace {

constexpr std::size_t kSmallestRound = 4;
constexpr double kLeadersOdds = 2.5;
constexpr double kOddsUnderNoise = 4.0;

// Whole batches leave no worker idle. A caller who gives no batch size may well have two.
std::size_t in_whole_batches(std::size_t count, std::size_t batch_size) {
  const std::size_t unit = std::max<std::size_t>(batch_size, 2);
  return (count + unit - 1) / unit * unit;
}

}  // namespace

std::size_t AnchoredMethod::largest_plan(const Workspace& workspace, const Options& options) {
  // A round has room for a trial after a whole stencil, unless that is very large.
  const std::size_t stencil = std::min<std::size_t>((2 * workspace.continuous) + 2, 128);
  const std::size_t most =
      std::max({Evolution::most_wanted(workspace, options), Cloud::capacity(workspace, options) + 1,
                stencil, std::size_t{32}});
  return in_whole_batches(most, options.batch_size);
}

AnchoredMethod::AnchoredMethod(Arena& arena, const Workspace& workspace, const Options& options)
    : workspace_(workspace),
      noisy_(options.noisy),
      batch_size_(options.batch_size),
      largest_round_(largest_plan(workspace, options)),
      parts_{options.anchored.detail_without},
      evolution_(arena, workspace, options, parts_),
      scout_(arena, workspace, options, parts_),
      cloud_(arena, workspace, options),
      record_{arena.take<double>(workspace.box.stride), kFailed} {}

// Equation A24: the cloud gains on the evolution as dimension and budget grow.
void AnchoredMethod::set_budget(std::uint64_t evaluations) {
  budget_ = evaluations;
  const auto d = static_cast<double>(workspace_.box.dimension);
  const double plenty = static_cast<double>(evaluations) / (kLeanBudget * d);
  cloud_odds_ = clip(0.1 * d * portable_pow(plenty, 0.7), 0.1, 5.0);
}

double AnchoredMethod::cloud_share() const {
  if (!cloud_.active()) return 0.0;
  const bool leads = Ranking{}.better(cloud_.best(), evolution_.best());
  double odds = leads ? cloud_odds_ * kLeadersOdds : cloud_odds_ / kLeadersOdds;
  if (noisy_) odds = kOddsUnderNoise;  // who leads is luck
  return odds / (1.0 + odds);
}

std::size_t AnchoredMethod::plan(std::size_t arriving) const {
  const bool scouting = scout_.ready() > 0;
  const std::size_t second = scouting ? scout_.ready() : cloud_ready();
  const std::size_t wanted = second > 0 ? second + 1 : evolution_.wanted(arriving);
  const std::size_t size = std::max({arriving + wanted, kSmallestRound, batch_size_});
  // The scout's rounds are short and many, so filling them up would starve it.
  return std::min((scouting ? size : in_whole_batches(size, batch_size_)) - arriving,
                  largest_round_);
}

void AnchoredMethod::propose(Candidate* candidates, std::size_t count) {
  asked_ += count;
  for (Candidate* candidate = candidates; candidate != candidates + count; ++candidate) {
    const bool scouting = scout_.ready() > 0;
    if (scouting) {
      scout_.propose(*candidate);
    } else if (!trial_owed_ && cloud_ready() > 0) {
      cloud_.propose(*candidate);
    } else {
      evolution_.propose(*candidate);
    }
    trial_owed_ = scouting;
  }
}

void AnchoredMethod::note(const Member& evaluated, bool by_scout) {
  if (!Ranking{}.better(evaluated.fitness, record_.fitness)) return;
  const Fitness before = record_.fitness;
  record_.copy_from(evaluated, workspace_.box.stride);
  const bool rounding = before.violation == evaluated.fitness.violation &&
                        before.value - evaluated.fitness.value < 1e-13 * std::abs(before.value);
  if (!by_scout && !rounding) scout_.note_record_of_others();
}

void AnchoredMethod::receive(Candidate* candidates, std::size_t count) {
  const double share = cloud_share();
  for (Candidate* candidate = candidates; candidate != candidates + count; ++candidate) {
    const std::uint32_t kind = candidate->ticket.kind;
    const bool by_scout = kind == kDescentPoint || kind == kBundlePoint || kind == kSweepPoint;
    ++spent_;
    note(*candidate, by_scout);
    if (by_scout) {
      scout_.receive(*candidate, record_.fitness);
      continue;
    }
    scout_.earn();
    cloud_credit_ += kind == kCloudPoint ? share - 1.0 : share;
    if (kind == kCloudPoint) {
      cloud_.receive(*candidate, record_);
    } else {
      evolution_.receive(*candidate, standing());
    }
  }
  review();
}

// The second population starts at the next result, so that it sees all that is added before then.
void AnchoredMethod::adopt(Candidate& outsider) {
  note(outsider, false);
  evolution_.adopt(outsider, standing());
}

void AnchoredMethod::review() {
  if (evolution_.generations() == 0 || record_.fitness.failed()) return;
  if (!cloud_.active() && parts_.has(Part::kCloud)) cloud_.start(record_.row);
  if (noisy_) return;  // single values are all that the scout goes by
  const bool cloud_leads = Ranking{}.better(cloud_.best(), evolution_.best());
  scout_.review({record_, cloud_leads ? cloud_.best() : evolution_.best(), evolution_, spent_,
                 budget_, asked_ - std::min(asked_, spent_)});
}

bool AnchoredMethod::estimate(double* row) { return cloud_.centre(row) || evolution_.centre(row); }

void AnchoredMethod::inspect(Inspector& inspector) const {
  evolution_.inspect(inspector);
  if (!record_.fitness.failed()) inspector.member("anchor", record_);
}

void AnchoredMethod::transfer(Stream& stream) {
  stream.counters(asked_, spent_);
  stream.values(parts_.without, cloud_credit_);
  stream.flags(trial_owed_);
  record_.transfer(stream, workspace_.box);
  evolution_.transfer(stream);
  scout_.transfer(stream);
  cloud_.transfer(stream);
}

}  // namespace pasde::detail
