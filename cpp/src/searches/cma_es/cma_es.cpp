#include "searches/cma_es/cma_es.hpp"

#include <utility>

#include "searches/cma_es/soft_bounds.hpp"

namespace pasde::detail {
namespace {

constexpr std::size_t kSmallestLambda = 4;
constexpr std::size_t kLargestOwnLambda = 400;  // bounds the cost of a generation's last step
// The first run sees the shape of the landscape around the record, and a wide one the whole box.
constexpr double kFirstSigma = 0.17;
constexpr double kWideSigma = 0.25;
constexpr double kLargestNarrowSigma = 0.03;
constexpr double kMostNarrowing = 0.05;    // narrow runs try a range of scales, as in BIPOP-CMA-ES
constexpr double kLeastNoisySigma = 1e-6;  // a collapsed run must not hand its collapse on
constexpr double kLargestReach = 0.5;  // beyond it, most points would be folded back into the box
constexpr double kTrendSpan = 4.0;  // the trend averages a few means, and must not lag far behind
constexpr double kCollapsedReach = 1e-15;
constexpr double kReachInOneBasin = 0.04;
constexpr double kHopelessRange = 0.1;  // of the gap to the record: the basin has no more to give
// The factor of equation A12, about as in the tutorial.
constexpr double kLambdaFactorUnderNoise = 1.3;
constexpr double kLambdaFactor = 1.1;
constexpr double kLambdaPower = 0.83;  // under 1, so that a larger budget buys generations too
// Under noise it is the restarts that add more, as each finds that it needs them.
constexpr double kLambdaPowerUnderNoise = 0.35;
// Each wide run has more points, as in IPOP-CMA-ES, up to a multiple that bounds the memory.
constexpr std::size_t kTenthsOfLastLambda = 17;
constexpr std::size_t kLargestMultiple = 8;
// Its share is for each variable, and its turn is in generations. Under noise it averages best.
constexpr double kShare = 0.13;
constexpr double kSharePower = 0.7;  // of the plenty
constexpr double kLeastShare = 0.1;
constexpr double kShareUnderNoise = 4.5;
constexpr double kTurn = 3.3;
constexpr double kEntry = 15.0;
constexpr double kLargestShare = 5.0;
// In generations. A younger mean is little more than the lucky point that it set out from.
constexpr std::uint64_t kFewestForEstimate = 20;

std::size_t first_lambda(const Situation& situation) {
  const auto d = static_cast<double>(situation.dimension());
  const double plenty = std::max(1.0, situation.effort().plenty());
  const double factor = situation.options.noisy
                            ? kLambdaFactorUnderNoise * portable_pow(plenty, kLambdaPowerUnderNoise)
                            : kLambdaFactor * portable_pow(plenty, kLambdaPower);
  const double lambda = factor * (4.0 + (3.0 * portable_log(d)));  // equation A12
  return std::max(situation.options.batch_size / 2,
                  static_cast<std::size_t>(clip(lambda, kSmallestLambda, kLargestOwnLambda)));
}

}  // namespace

CmaEs::CmaEs(Arena& arena, const Situation& situation)
    : Search(arena, situation),
      first_lambda_(first_lambda(situation)),
      offspring_(
          arena, situation.workspace,
          std::max(first_lambda_, std::min(kLargestMultiple * first_lambda_, kLargestOwnLambda))) {}

// It gains on differential evolution as dimension and budget grow.
Search::Terms CmaEs::terms() const {
  const auto d = static_cast<double>(vectors_.size());
  const double share = clip(kShare * d * portable_pow(situation_.effort().plenty(), kSharePower),
                            kLeastShare, kLargestShare);
  return {situation_.options.noisy ? kShareUnderNoise : share,
          kTurn * static_cast<double>(first_lambda_), kEntry * d};
}

void CmaEs::start(bool /*new_record*/) {
  const double* record = situation_.has_record() ? situation_.record.row : situation_.home;
  if (lambda_ == 0) {
    begin_run(first_lambda_, record, kFirstSigma);
  } else if (situation_.options.noisy) {
    // It has not found a poor basin, but a limit that more points will push back.
    std::transform(mean_, mean_ + vectors_.size(), y_, into_box);
    begin_run(2 * lambda_, y_, clip(2.0 * reach(), kLeastNoisySigma, kWideSigma));
  } else if (wide_lambda_ == 0) {
    wide_lambda_ = lambda_;
    const double narrowing = portable_pow(kMostNarrowing, workspace_.random.uniform());
    begin_run(std::max(kSmallestLambda + 2, lambda_ / 2), record, kLargestNarrowSigma * narrowing);
  } else {
    situation_.draw_anywhere(y_);
    begin_run((std::exchange(wide_lambda_, 0) * kTenthsOfLastLambda / 10) + kSmallestLambda, y_,
              kWideSigma);
  }
}

void CmaEs::begin_run(std::size_t lambda, const double* row, double sigma) {
  lambda_ = std::min(lambda, offspring_.capacity());
  parameters_ = CmaParameters::of(vectors_.size(), lambda_, weights_);
  std::transform(row, row + vectors_.size(), mean_, from_box);
  sigma_ = sigma;
  covariance_.reset(situation_.scales);
  take_deviations();
  vectors_.clear(p_sigma_);
  vectors_.clear(p_c_);
  run_start_ = generation_;
  asked_ = stalled_for_ = 0;
  best_median_ = kFailed;
  running_ = true;
}

void CmaEs::take_deviations() {
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    deviations_[j] = std::sqrt(covariance_.variances()[j]);
  }
}

// An asynchronous run never waits, as late points count towards the next generation.
std::size_t CmaEs::ready() const {
  if (!running_) return 0;
  return situation_.options.asynchronous ? 1 : lambda_ - asked_;
}

bool CmaEs::estimate(double* row) {
  if (generation_ < kFewestForEstimate) return false;
  std::transform(trend_, trend_ + vectors_.size(), row, into_box);
  return true;
}

void CmaEs::propose(Candidate& candidate) {
  assert(ready() > 0);
  candidate.ticket.epoch = generation_;
  asked_ += situation_.options.asynchronous ? 0 : 1;
  if (mirror_due_) {
    vectors_.scale(last_step_, -1.0);
  } else {  // (38) to (40)
    workspace_.random.normals(z_, vectors_.size(), workspace_.kernels);
    for (std::size_t j = 0; j < vectors_.size(); ++j) z_[j] *= sigma_ * deviations_[j];
    covariance_.add_back(last_step_, nullptr, z_);
  }
  mirror_due_ = !mirror_due_;
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    candidate.row[j] = into_box(mean_[j] + last_step_[j]);
  }
}

void CmaEs::receive(Candidate& candidate) {
  // A point that is one generation late still says something; an older one misleads.
  const std::uint64_t born = candidate.ticket.epoch;
  if (!running_ || born < run_start_ || born + 1 < generation_) return;
  if (candidate.outcome == Outcome::kCancelled) {
    asked_ -= asked_ > 0 ? 1 : 0;
    return;
  }
  offspring_.offer(candidate, lambda_);
  if (offspring_.size() < lambda_) return;
  const std::uint32_t* order = offspring_.sort();
  ++generation_;
  adapt(order);
  running_ = !has_settled(order);
  offspring_.clear();
  asked_ = 0;
  mirror_due_ = false;
}

void CmaEs::adapt(const std::uint32_t* order) {
  const CmaParameters& p = parameters_;
  const auto n = static_cast<double>(vectors_.size());
  constexpr double kNotZero = 1e-300;  // for a point that lies on the mean
  const double longest = std::sqrt(n) + 2.0;
  const double per_sigma = 1.0 / sigma_;
  vectors_.clear(y_w_);
  for (std::size_t j = 0; j < vectors_.size(); ++j) whitening_[j] = 1.0 / (sigma_ * deviations_[j]);
  covariance_.scale(1.0 - p.c_1 - (p.c_mu * p.weight_sum));  // (47)
  for (std::size_t i = 0; i < lambda_; ++i) {
    const double* row = offspring_[order[i]].row;
    for (std::size_t j = 0; j < vectors_.size(); ++j) y_[j] = from_box(row[j]) - mean_[j];
    covariance_.project(z_, y_);
    double squares = 0.0;
    for (std::size_t j = 0; j < vectors_.size(); ++j) squares += square(z_[j] * whitening_[j]);
    // Folded and late points were not drawn from this distribution, and may lie far outside it.
    const double cut = squares > square(longest) ? longest / std::sqrt(squares) : 1.0;
    const double unit = cut * per_sigma;  // y_ times this is the tutorial's y
    double weight = weights_[i];
    if (weight > 0.0) {
      vectors_.add(y_w_, weight * unit, y_);  // (41)
    } else {
      weight *= n / ((square(cut) * squares) + kNotZero);  // (46)
    }
    covariance_.add(p.c_mu * weight * square(unit), y_);
  }
  covariance_.project(z_w_, y_w_);
  for (std::size_t j = 0; j < vectors_.size(); ++j) z_w_[j] /= deviations_[j];
  vectors_.add(mean_, sigma_, y_w_);  // (42)
  const double news = std::max(1.0 / kTrendSpan,
                               kTrendSpan / (static_cast<double>(generation_) + kTrendSpan - 1.0));
  vectors_.scale(trend_, 1.0 - news);
  vectors_.add(trend_, news, mean_);

  const auto gain = [&](double c) { return std::sqrt(c * (2.0 - c) * p.mu_eff_mirrored); };
  vectors_.scale(p_sigma_, 1.0 - p.c_sigma);  // (43)
  vectors_.scale(z_w_, gain(p.c_sigma));
  covariance_.add_back(p_sigma_, p_sigma_, z_w_);
  const double chi_n =
      std::sqrt(n) * (1.0 - (1.0 / (4.0 * n)) + (1.0 / (21.0 * n * n)));  // E|N(0, I)|
  const double path_length = vectors_.norm(p_sigma_) / chi_n;
  // Without the tutorial's two corrections for h_sigma, which only matter in the first generations.
  const bool h_sigma = path_length < 1.4 + (2.0 / (n + 1.0));
  vectors_.scale(p_c_, 1.0 - p.c_c);  // (45)
  if (h_sigma) vectors_.add(p_c_, gain(p.c_c), y_w_);
  covariance_.add(p.c_1, p_c_);
  sigma_ *= portable_exp(std::min(1.0, p.c_sigma / p.d_sigma * (path_length - 1.0)));  // (44)

  // Decomposing costs n^3, so it waits until C has changed by a share of 1 / n, or at most by half.
  constexpr double kStaleShare = 0.25;
  const double thrift = situation_.effort().thrift(2.0 * n);
  const auto wait = static_cast<std::uint64_t>(kStaleShare * thrift / ((p.c_1 + p.c_mu) * n));
  if (generation_ % (1 + wait) == 0 && covariance_.decompose()) take_deviations();
  sigma_ *= std::min(1.0, kLargestReach / reach());
}

bool CmaEs::has_settled(const std::uint32_t* order) {
  const Fitness& lowest = offspring_[order[0]].fitness;
  const Fitness& median = offspring_[order[lambda_ / 2]].fitness;
  const Fitness& upper = offspring_[order[lambda_ * 3 / 4]].fitness;  // the quartile
  stalled_for_ = median < best_median_ ? 0 : stalled_for_ + 1;
  if (stalled_for_ == 0) best_median_ = median;
  const std::uint64_t patience = 20 + (30 * vectors_.size() / lambda_);  // after the tutorial's B.3
  if (stalled_for_ > patience || !(reach() > kCollapsedReach)) return true;
  if (upper.violation > 0.0) return false;
  const double range = upper.value - lowest.value;
  if (range <= kLostInRounding * std::abs(lowest.value)) return true;
  // Or its basin is no better than one already known.
  const double behind = lowest.value - situation_.record.fitness.value;
  return reach() < kReachInOneBasin && range < kHopelessRange * behind;
}

void CmaEs::transfer(Stream& stream) {
  stream.bounded(lambda_, offspring_.capacity());
  stream.require(lambda_ == 0 || lambda_ >= kSmallestLambda);
  if (lambda_ < kSmallestLambda) return;
  offspring_.transfer(stream);
  stream.bounded(asked_, lambda_);
  stream.bounded(wide_lambda_, offspring_.capacity());
  stream.counters(generation_, run_start_, stalled_for_);
  stream.values(sigma_);
  stream.flags(running_, mirror_due_);
  stream.require(offspring_.size() < (running_ ? lambda_ : 1));
  best_median_.transfer(stream);
  for (double* vector : {mean_, trend_, p_sigma_, p_c_, last_step_}) {
    vectors_.transfer(stream, vector);
  }
  covariance_.transfer(stream);
  if (!stream.is_reading()) return;
  parameters_ = CmaParameters::of(vectors_.size(), lambda_, weights_);
  take_deviations();
}

}  // namespace pasde::detail
