#include "front/front_recommender.hpp"

namespace pasde::detail {

// While the front is empty, the record is the point with the least violation.
void FrontRecommender::recommend(Result& result) const {
  Recommender::recommend(result);
  result.values = record_point().outputs;
  result.front_size = shown_->size();
  if (result.front_size > 0) {
    const std::size_t i = shown_->set().balanced();
    orient_objectives(options_, shown_->costs(i), values_);
    result.x = shown_->point(i);
    result.values = values_;
    result.constraints = shown_->constraints(i);
    result.violation = 0.0;
    result.samples = static_cast<std::uint64_t>(std::max(shown_->repeats(i), 1.0));
    result.standard_errors = shown_->errors(i);
    result.standard_error = shown_->errors(i)[0];
  }
  if (result.values != nullptr) result.value = result.values[0];
}

std::size_t FrontRecommender::front(std::size_t max_points, double* x, double* values,
                                    double* constraints) const {
  const std::size_t size = shown_->size();
  for (std::size_t row = 0; size <= max_points && row < size; ++row) {
    const std::size_t i = options_.maximize_each[0] ? size - 1 - row : row;
    if (x != nullptr) x = std::copy_n(shown_->point(i), options_.dimension, x);
    if (values != nullptr) {
      orient_objectives(options_, shown_->costs(i), values + (row * options_.n_objectives));
    }
    if (constraints != nullptr) {
      constraints = std::copy_n(shown_->constraints(i), options_.n_constraints, constraints);
    }
  }
  return size;
}

bool FrontRecommender::offer(Front& to, const double* x, const Candidate& settled) const {
  return to.offer(x, settled, options_.noisy ? space_.key(settled.row) : 0);
}

// A front of one point has no size to compare with, so anything that joins it is a gain.
double FrontRecommender::growth_by(const double* costs) const {
  if (options_.tol == 0.0 || front_.size() < 2) return kInfinity;
  Frame frame = front_.set().frame();
  std::replace(frame.scale.begin(), frame.scale.end(), 0.0, 1.0);
  return hypervolume_gain(front_.set(), frame, costs);
}

// Infeasible points count too, though the front never sees them.
void FrontRecommender::hear(const Candidate& evaluated, std::uint64_t /*id*/, const double* told) {
  const double* known = record_point().outputs;
  if (known == nullptr || evaluated.fitness.value == kInfinity) return;
  varied_ = varied_ || !std::equal(told, told + options_.n_objectives, known);
}

Fitness FrontRecommender::enter(const double* x, const Candidate& settled) {
  shown_ = &front_;
  if (settled.fitness.value == kInfinity) return settled.fitness;
  const double* costs = settled.costs;
  const std::size_t k = options_.n_objectives;
  varied_ = varied_ || (front_.size() > 0 && !std::equal(costs, costs + k, front_.costs(0)));
  const double growth = growth_by(costs);
  if (offer(front_, x, settled)) growth_ += growth;
  if (growth_ > options_.tol) {
    growth_ = 0.0;
    ++gains_;
  }
  return settled.fitness.violation > 0.0 ? settled.fitness
                                         : Fitness{-static_cast<double>(gains_), 0.0};
}

void FrontRecommender::preview(const double* x, const Candidate& settled, bool first) {
  if (first) preview_->copy_from(front_);
  shown_ = preview_;
  offer(*preview_, x, settled);
}

void FrontRecommender::transfer_front(Stream& stream) {
  stream.flags(varied_);
  stream.counters(gains_);
  stream.values(growth_);
  front_.transfer(stream, [&](const double* x) {
    return Space::check_point(options_.variables, options_.dimension, x, "x", 0).ok();
  });
}

void FrontRecommender::carry_over(SavedRun& /*run*/, Method& method, Candidate& room) {
  for (std::size_t i = 0; i < front_.size(); ++i) {
    space_.encode(front_.point(i), room.row);
    room.fitness = {0.0, 0.0};
    room.outcome = Outcome::kEvaluated;
    std::copy_n(front_.constraints(i), options_.n_constraints, room.constraints);
    std::copy_n(front_.costs(i), options_.n_objectives, room.costs);
    method.adopt(room);
  }
}

}  // namespace pasde::detail
