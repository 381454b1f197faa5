#include "front_searches/screening/surrogate.hpp"

namespace pasde::detail {
namespace {

// Enough for a quadratic without cross terms, twice over. A fit costs their cube.
constexpr std::size_t kPointsForVariable = 4;
constexpr std::size_t kMostPoints = 100;
constexpr double kSpacing = 0.02;  // of a point's distance: a cluster says no more than one
constexpr int kTrials = 2;         // changes to the kernel in each fit, which the next inherits

}  // namespace

Surrogate::Surrogate(Arena& arena, const Situation& situation)
    : arena_(arena),
      situation_(situation),

      most_points_(std::min(kPointsForVariable * (vectors_.size() + 2), kMostPoints)) {
  for (std::size_t covered = 0; covered < outputs_; ++n_models_) {
    const std::size_t objectives = k_ <= kMostKernels ? 1 : k_;
    const std::size_t count = covered < k_ ? objectives : outputs_ - k_;
    GaussianProcess*& model = models_[n_models_];
    model = arena.make<GaussianProcess>(situation.workspace.kernels, vectors_.size(), most_points_,
                                        std::size_t{0}, count, situation.options.noisy);
    if (arena.live()) model->reset();
    covered += count;
  }
}

double Surrogate::work(double predictions) const {
  const auto n = static_cast<double>(most_points_);
  const auto d = static_cast<double>(vectors_.size());
  constexpr double kWorkForCovariance = 50.0;  // measured, beside the two dot products
  const double each =
      GaussianProcess::work_to_factor(n) + (predictions * n * ((2.0 * d) + kWorkForCovariance));
  return (static_cast<double>(n_models_) * each) +
         (n * (n + predictions) * static_cast<double>(outputs_));
}

void Surrogate::to_local(const double* row) {
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    z_[j] = (row[j] - centre_[j]) / (radius_ * situation_.scales[j]);
  }
}

void Surrogate::read(const Evaluation& evaluation) {
  std::copy_n(evaluation.constraints, outputs_ - k_, std::copy_n(evaluation.costs, k_, numbers_));
}

// Nearest first.
std::size_t Surrogate::find_neighbours(const double* centre) {
  const Store& store = situation_.store;
  vectors_.copy(centre_, centre);
  radius_ = 1.0;
  std::size_t count = 0;
  for (std::size_t i = 0; i < store.size(); ++i) {
    if (store[i].fitness.value == kInfinity) continue;
    read(store[i]);
    if (!std::all_of(numbers_, numbers_ + outputs_, [](double v) { return std::isfinite(v); }))
      continue;
    to_local(store[i].row);
    neighbours_[count++] = {vectors_.dot(z_, z_), &store[i]};
  }
  std::sort(neighbours_, neighbours_ + count);
  return count;
}

bool Surrogate::fit(const double* centre, const Frame& frame) {
  const std::size_t count = find_neighbours(centre);
  if (count < kSmallestFirstRound) return false;
  radius_ = std::sqrt(neighbours_[std::min(vectors_.size() + 2, count - 1)].distance2);
  if (!is_positive(radius_)) return false;
  // A model is about one of its own points, and the store may have forgotten the centre.
  vectors_.copy(centre_, neighbours_[0].evaluation->row);

  std::copy_n(frame.scale.data(), k_, scales_);
  for (std::size_t c = k_; c < outputs_; ++c) {
    Range range;
    for (std::size_t i = 0; i < std::min(count, most_points_); ++i) {
      range.include(neighbours_[i].evaluation->constraints[c - k_]);
    }
    scales_[c] = range.scale() > 0.0 ? range.scale() : 1.0;
  }
  for (std::size_t m = 0; m < n_models_; ++m) models_[m]->clear();
  for (std::size_t i = 0; i < count && models_[0]->size() < most_points_; ++i) {
    to_local(neighbours_[i].evaluation->row);
    if (!situation_.options.noisy && models_[0]->has_point_near(z_, kSpacing * vectors_.norm(z_)))
      continue;
    read(*neighbours_[i].evaluation);
    for (std::size_t c = 0; c < outputs_; ++c)
      numbers_[c] = clip(numbers_[c] * scales_[c], -kLargestFactor, kLargestFactor);
    const double* outputs = numbers_;
    for (std::size_t m = 0; m < n_models_; outputs += models_[m++]->outputs().size()) {
      models_[m]->add(z_, outputs);
    }
  }
  return std::all_of(models_.begin(), models_.begin() + n_models_, [&](GaussianProcess* model) {
    return model->fit(kTrials, situation_.workspace.random);
  });
}

double Surrogate::predict(const double* row, Costs& costs) {
  to_local(row);
  double violation = 0.0;
  for (std::size_t m = 0, c = 0; m < n_models_; ++m) {
    const GaussianProcess& model = *models_[m];
    model.predict(z_, numbers_);
    for (std::size_t i = 0; i < model.outputs().size(); ++i, ++c) {
      const double output = (model.first()[i] + numbers_[i]) / model.factor();
      if (std::isnan(output)) return kInfinity;
      if (c < k_) {
        costs[c] = output / scales_[c];
      } else {
        violation += std::max(output, 0.0);
      }
    }
  }
  return violation;
}

void Surrogate::transfer(Stream& stream) {
  for (std::size_t m = 0; m < n_models_; ++m) models_[m]->transfer(stream);
}

}  // namespace pasde::detail
