#include "anchored/cloud.hpp"

#include <utility>

#include "anchored/parts.hpp"
#include "anchored/soft_bounds.hpp"

namespace pasde::detail {
namespace {

constexpr std::size_t kSmallest = 4;
constexpr std::size_t kLargestOwnChoice = 400;
constexpr double kFirstSpread = 0.15;
constexpr double kWideSpread = 0.25;
constexpr double kHaste = 1.25;  // on the usual learning rates of the shape

std::size_t first_size(const Workspace& workspace, const Options& options) {
  const auto d = static_cast<double>(workspace.box.dimension);
  const double plenty = std::max(1.0, static_cast<double>(options.budget) / (kLeanBudget * d));
  double size = 1.2 * (4.0 + (3.0 * portable_log(d))) * portable_pow(plenty, 0.7);  // equation A9
  // Noise is beaten by averaging, so then it has as many points as still leave enough generations.
  if (options.noisy)
    size = std::max(size, static_cast<double>(options.budget) / (30.0 + (4.0 * d)));
  return std::max(options.batch_size / 2,
                  static_cast<std::size_t>(clip(size, kSmallest, kLargestOwnChoice)));
}

}  // namespace

std::size_t Cloud::capacity(const Workspace& workspace, const Options& options) {
  if (!options.anchored.model) return 0;
  const std::size_t first = first_size(workspace, options);
  return std::max(first, std::min(8 * first, kLargestOwnChoice));
}

Cloud::Cloud(Arena& arena, const Workspace& workspace, const Options& options)
    : workspace_(workspace),
      vectors_(workspace.kernels, options.anchored.model ? workspace.box.dimension : 0),
      asynchronous_(options.asynchronous),
      noisy_(options.noisy),
      first_size_(first_size(workspace, options)),
      points_(arena, workspace, capacity(workspace, options)),
      shape_(arena, workspace.kernels, vectors_.size()),
      weights_(arena.take<double>(points_.capacity())),
      anchor_(vectors_.take(arena)),
      trend_(vectors_.take(arena)),
      step_path_(vectors_.take(arena)),
      shape_path_(vectors_.take(arena)),
      deviations_(vectors_.take(arena)),
      last_step_(vectors_.take(arena)),
      y_(vectors_.take(arena)),
      z_(vectors_.take(arena)),
      mean_y_(vectors_.take(arena)),
      mean_z_(vectors_.take(arena)) {}

// Equation A10. The worse half gets negative weights, which shrink the shape where it fails.
void Cloud::set_size(std::size_t size) {
  size_ = size;
  struct Sums {
    double plain = 0.0;
    double squares = 0.0;
  } positive, negative;
  for (std::size_t i = 0; i < size; ++i) {
    weights_[i] = portable_log(static_cast<double>(size + 1) / static_cast<double>(2 * (i + 1)));
    Sums& sums = weights_[i] > 0.0 ? positive : negative;
    sums.plain += std::abs(weights_[i]);
    sums.squares += square(weights_[i]);
  }
  const auto d = static_cast<double>(vectors_.size());
  const double mass = square(positive.plain) / positive.squares;
  // A diagonal has fewer numbers to learn, and can learn them faster (Ros and Hansen).
  const double haste = kHaste * (Covariance::is_full(vectors_.size()) ? 1.0 : (d + 2.0) / 3.0);
  Rates& r = rates_;
  // Twins cancel when both are among the parents, so a step by chance is shorter (equation A12).
  const auto one_in = static_cast<double>((size - 1) | 1U);  // two points are twins
  r.mass = 1.0 / ((1.0 / mass) - ((1.0 - (1.0 / mass)) / one_in));
  r.step_path = (mass + 2.0) / (d + mass + 3.0);
  r.step_damping =
      1.0 + r.step_path + (2.0 * std::max(0.0, std::sqrt((mass - 1.0) / (d + 1.0)) - 1.0));
  r.shape_path = (4.0 + (mass / d)) / (d + 4.0 + (2.0 * mass / d));
  r.rank_one = haste * 2.0 / (square(d + 1.3) + mass);
  r.rank_many = std::min(1.0 - r.rank_one,
                         haste * 2.0 * (mass - 1.75 + (1.0 / mass)) / (square(d + 2.0) + mass));
  const double negative_total =
      std::min({1.0 + (r.rank_one / r.rank_many),
                1.0 + (2.0 * square(negative.plain) / negative.squares / (mass + 2.0)),
                (1.0 - r.rank_one - r.rank_many) / (d * r.rank_many)});
  r.weight_sum = 1.0 - negative_total;
  for (std::size_t i = 0; i < size; ++i) {
    weights_[i] *= weights_[i] > 0.0 ? 1.0 / positive.plain : negative_total / negative.plain;
  }
}

void Cloud::start(const double* anchor) {
  if (points_.capacity() == 0) return;
  set_size(first_size_);
  move_to(anchor);
  begin_run(kFirstSpread);
}

void Cloud::move_to(const double* row) {
  std::transform(row, row + vectors_.size(), anchor_, from_box);
}

void Cloud::begin_run(double spread) {
  spread_ = spread;
  shape_.reset(1.0);
  take_deviations();
  vectors_.clear(step_path_);
  vectors_.clear(shape_path_);
  run_start_ = generation_;
  stalled_for_ = 0;
  best_ = best_median_ = kFailed;
}

void Cloud::take_deviations() {
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    deviations_[j] = std::sqrt(shape_.variances()[j]);
  }
}

double Cloud::reach() const { return spread_ * vectors_.largest(deviations_); }

std::size_t Cloud::ready() const {
  return asynchronous_ ? std::min<std::size_t>(size_, 1) : size_ - asked_;
}

bool Cloud::centre(double* row) const {
  if (generation_ == 0) return false;
  std::transform(trend_, trend_ + vectors_.size(), row, into_box);
  return true;
}

void Cloud::propose(Candidate& candidate) {
  candidate.ticket = {kCloudPoint, 0, generation_, 0.0, 0.0};
  asked_ += asynchronous_ ? 0 : 1;
  if (twin_due_) {
    vectors_.scale(last_step_, -1.0);
  } else {
    workspace_.random.normals(z_, vectors_.size());
    for (std::size_t j = 0; j < vectors_.size(); ++j) z_[j] *= spread_ * deviations_[j];
    vectors_.clear(last_step_);
    shape_.add_back(last_step_, z_);
  }
  twin_due_ = !twin_due_;
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    candidate.row[j] = into_box(anchor_[j] + last_step_[j]);
  }
}

void Cloud::receive(Candidate& candidate, const Member& record) {
  // A point that is one generation late still says something; an older one misleads.
  const std::uint64_t born = candidate.ticket.epoch;
  if (!active() || born < run_start_ || born + 1 < generation_) return;
  points_.offer(candidate, size_);
  if (points_.size() < size_) return;
  const std::uint32_t* order = points_.sort();
  ++generation_;
  adapt(order);
  if (has_settled(order, record.fitness)) restart(record.row);
  points_.clear();
  asked_ = 0;
  twin_due_ = false;
}

// Equations A11 to A13.
void Cloud::adapt(const std::uint32_t* order) {
  const Rates& r = rates_;
  const auto d = static_cast<double>(vectors_.size());
  vectors_.clear(mean_y_);
  vectors_.clear(mean_z_);
  shape_.scale(1.0 - r.rank_one - (r.rank_many * r.weight_sum));
  for (std::size_t i = 0; i < size_; ++i) {
    const double* row = points_[order[i]].row;
    for (std::size_t j = 0; j < vectors_.size(); ++j) y_[j] = from_box(row[j]) - anchor_[j];
    shape_.project(z_, y_);
    for (std::size_t j = 0; j < vectors_.size(); ++j) z_[j] /= spread_ * deviations_[j];
    // Mirrored and late points were not drawn from this cloud, and may lie far outside it.
    const double length = vectors_.norm(z_);
    const double cut = std::min(1.0, (std::sqrt(d) + 2.0) / length);
    vectors_.scale(y_, cut / spread_);
    double weight = weights_[i];
    if (weight > 0.0) {
      vectors_.add(mean_y_, weight, y_);
      vectors_.add(mean_z_, weight * cut, z_);
    } else {
      weight *= d / (square(cut * length) + 1e-300);
    }
    shape_.add(r.rank_many * weight, y_);
  }
  vectors_.add(anchor_, spread_, mean_y_);
  const double news = std::max(0.1, 4.0 / static_cast<double>(generation_ + 3));
  vectors_.scale(trend_, 1.0 - news);
  vectors_.add(trend_, news, anchor_);

  const auto gain = [&](double rate) { return std::sqrt(rate * (2.0 - rate) * r.mass); };
  vectors_.scale(step_path_, 1.0 - r.step_path);
  vectors_.scale(mean_z_, gain(r.step_path));
  shape_.add_back(step_path_, mean_z_);
  const double by_chance = std::sqrt(d) * (1.0 - (1.0 / (4.0 * d)) + (1.0 / (21.0 * d * d)));
  const double stride = vectors_.norm(step_path_) / by_chance;
  vectors_.scale(shape_path_, 1.0 - r.shape_path);
  if (stride < 1.4 + (2.0 / (d + 1.0))) vectors_.add(shape_path_, gain(r.shape_path), mean_y_);
  shape_.add(r.rank_one, shape_path_);
  spread_ *= portable_exp(std::min(1.0, r.step_path / r.step_damping * (stride - 1.0)));

  const auto wait = static_cast<std::uint64_t>(0.25 / ((r.rank_one + r.rank_many) * d));
  if (generation_ % (1 + wait) == 0 && shape_.decompose()) take_deviations();
  spread_ *= std::min(1.0, 0.5 / reach());
}

bool Cloud::has_settled(const std::uint32_t* order, const Fitness& record) {
  const Fitness& lowest = points_[order[0]].fitness;
  const Fitness& median = points_[order[size_ / 2]].fitness;
  const Fitness& upper = points_[order[size_ * 3 / 4]].fitness;
  if (Ranking{}.better(lowest, best_)) best_ = lowest;
  stalled_for_ = Ranking{}.better(median, best_median_) ? 0 : stalled_for_ + 1;
  if (stalled_for_ == 0) best_median_ = median;
  if (stalled_for_ > 20 + (30 * vectors_.size() / size_) || !(reach() > 1e-15)) return true;
  if (upper.violation > 0.0) return false;
  const double range = upper.value - lowest.value;
  if (range <= 4.0 * kEpsilon * std::abs(lowest.value)) return true;
  return reach() < 0.04 && range < 0.1 * (lowest.value - record.value);
}

void Cloud::restart(const double* record) {
  if (noisy_) {  // it has not found a poor basin, but a limit that more points will push back
    set_size(std::min(points_.capacity(), 2 * size_));
    begin_run(clip(2.0 * reach(), 1e-6, kWideSpread));
  } else if (wide_size_ == 0) {
    wide_size_ = size_;
    set_size(std::max(kSmallest + 2, size_ / 2));
    move_to(record);
    begin_run(0.03 * portable_pow(0.05, workspace_.random.uniform()));
  } else {
    set_size(std::min(points_.capacity(), (std::exchange(wide_size_, 0) * 17 / 10) + kSmallest));
    points_.draw_uniform(anchor_);
    begin_run(kWideSpread);
  }
}

void Cloud::transfer(Stream& stream) {
  stream.bounded(size_, points_.capacity());
  stream.require(size_ == 0 || size_ >= kSmallest);
  if (size_ < kSmallest) return;
  points_.transfer(stream);
  stream.require(points_.size() < size_);
  stream.bounded(asked_, size_);
  stream.bounded(wide_size_, points_.capacity());
  stream.counters(generation_, run_start_, stalled_for_);
  stream.values(spread_);
  stream.flags(twin_due_);
  best_.transfer(stream);
  best_median_.transfer(stream);
  for (double* vector : {anchor_, trend_, step_path_, shape_path_, last_step_}) {
    vectors_.transfer(stream, vector);
  }
  shape_.transfer(stream);
  if (!stream.is_reading()) return;
  set_size(size_);
  take_deviations();
}

}  // namespace pasde::detail
