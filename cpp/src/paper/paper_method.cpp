#include "paper/paper_method.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "paper/mutation.hpp"
#include "paper/pivot.hpp"

namespace pasde::detail {
namespace {

bool asks_mutants(const PaperSettings& settings) {
  return settings.archive_selection && settings.evaluate_mutants;
}

std::size_t evaluations_per_generation(const PaperSettings& settings) {
  return settings.population *
         (1 + (settings.population_improvement ? 1 : 0) + (asks_mutants(settings) ? 1 : 0));
}

}  // namespace

PaperMethod::PaperMethod(Arena& arena, const Workspace& workspace, const PaperSettings& settings)
    : arena_(arena),
      workspace_(workspace),
      settings_(settings),

      cycle_(evaluations_per_generation(settings)),
      asks_mutants_(asks_mutants(settings)) {}

// Algorithm 1 counts the first population as G = 1 and loops while G < G_max.
std::uint64_t PaperMethod::evaluations_for(const PaperSettings& settings,
                                           std::uint64_t generations) {
  return settings.population + ((generations - 1) * evaluations_per_generation(settings));
}

std::size_t PaperMethod::largest_plan(const PaperSettings& settings) {
  return settings.population * (asks_mutants(settings) ? 2 : 1);
}

void PaperMethod::set_budget(std::uint64_t evaluations) {
  const std::uint64_t after_first = evaluations > size_ ? evaluations - size_ : 0;
  last_generation_ = std::max(settings_.generations, 1 + ((after_first + cycle_ - 1) / cycle_));
}

double PaperMethod::progress() const {
  return std::min(1.0, static_cast<double>(generation_) / static_cast<double>(last_generation_));
}

double* PaperMethod::mutant_row(std::size_t i) const {
  return mutants_ + (mutant_count_ == 1 ? 0 : i * workspace_.box.stride);
}

std::size_t PaperMethod::plan(std::size_t arriving) const {
  if (generation_ == 0) return std::max(arriving, size_ - population_.size());
  return arriving + (cursor_ < second_size_ ? second_size_ : cycle_) - cursor_;
}

// Flattened, as calls would be a good part of the cost of a short row.
[[gnu::flatten]] void PaperMethod::propose(Candidate* candidates, std::size_t count) {
  for (Candidate* candidate = candidates; candidate != candidates + count; ++candidate) {
    if (generation_ == 0) {
      population_.draw_uniform(candidate->row);
      candidate->ticket.kind = kInitial;
      continue;
    }
    if (cursor_ < second_size_) {
      propose_second(candidate->row, population_[cursor_].row);
      candidate->ticket.kind = kSecond;
    } else {
      propose_variation(*candidate, cursor_ - second_size_);
    }
    if (++cursor_ == cycle_) cursor_ = 0;
  }
}

inline void PaperMethod::propose_second(double* row, const double* x) {
  if (settings_.pivot == Pivot::kOrigin) {
    workspace_.kernels.contract(row, x, workspace_.random.uniform(), workspace_.box);
    return;
  }
  if (!pivot_is_current_) population_.centre(pivot_);
  pivot_is_current_ = true;
  reflect_through_pivot(row, x, pivot_, progress(), workspace_);
}

inline void PaperMethod::propose_variation(Candidate& candidate, std::size_t step) {
  const Box& box = workspace_.box;
  const Kernels& kernels = workspace_.kernels;
  const std::size_t i = asks_mutants_ ? step / 2 : step;
  const auto crossover = [&] {
    Random& random = workspace_.random;
    return Crossover{population_[i].row, settings_.cr, random.below(box.dimension),
                     &random.lanes()};
  };
  candidate.ticket.index = static_cast<std::uint32_t>(i);
  candidate.ticket.kind = kTrial;
  if (!asks_mutants_ || step % 2 == 0) {
    const Mutation mutation = mutation_for(i);
    if (!settings_.archive_selection) {
      kernels.mutate_and_cross(candidate.row, mutation, crossover(), box);
      return;
    }
    kernels.mutate(mutant_row(i), mutation, box);
    if (asks_mutants_) {
      std::copy_n(mutant_row(i), box.stride, candidate.row);
      candidate.ticket.kind = kMutant;
      return;
    }
  }
  kernels.cross(candidate.row, mutant_row(i), crossover(), box.stride);
}

inline Mutation PaperMethod::mutation_for(std::size_t i) {
  const Parents parents{population_, size_, i, leader(), workspace_.random};
  if (settings_.adaptive_mutation) {
    return adaptive_mutation(parents, adaptation_.lambda(), adaptation_.f());
  }
  return classic_mutation(settings_.strategy, parents, settings_.f);
}

// X_best or X_pbest, for the mutations that use one.
inline const double* PaperMethod::leader() {
  if (!settings_.adaptive_mutation) {
    const Strategy strategy = settings_.strategy;
    if (strategy == Strategy::kRand1 || strategy == Strategy::kRand2) return nullptr;
    if (strategy == Strategy::kCurrentToPBest1) {
      if (order_ == nullptr) order_ = population_.sort();
      const double top = std::ceil(settings_.p_best * static_cast<double>(size_));
      return population_[order_[workspace_.random.below(static_cast<std::size_t>(top))]].row;
    }
  }
  if (best_ == nullptr) best_ = population_[population_.best()].row;
  return best_;
}

void PaperMethod::population_will_change() {
  order_ = nullptr;
  best_ = nullptr;
  pivot_is_current_ = false;
}

void PaperMethod::receive(Candidate* candidates, std::size_t count) {
  population_will_change();
  for (Candidate* candidate = candidates; candidate != candidates + count; ++candidate) {
    const Ticket& ticket = candidate->ticket;
    if (generation_ > 0 && ticket.kind == kTrial && ticket.index < size_) {
      select(*candidate, ticket.index);
    } else if (generation_ > 0 && ticket.kind == kSecond && second_size_ > 0) {
      improve_population(*candidate);
    } else if (ticket.kind == kMutant) {
      archive_.store(*candidate);
      archive_.trim();
    } else {
      adopt(*candidate);
    }
  }
}

void PaperMethod::adopt(Candidate& outsider) {
  population_will_change();
  population_.offer(outsider, size_);
  if (generation_ > 0 || population_.size() < size_) return;
  generation_ = 1;
  for (std::size_t i = 0; i < mutant_count_; ++i) {  // so that none is ever outside the box
    std::copy_n(workspace_.box.low, workspace_.box.stride, mutant_row(i));
  }
  population_.relax(0.0);
  adaptation_.start(population_[population_.best()].fitness);
}

// Algorithm 1, lines 6 to 10.
void PaperMethod::improve_population(Member& second) {
  second_.offer(second, size_);
  if (second_.size() < size_) return;
  for (std::size_t i = 0; i < size_; ++i) population_.offer(second_[i], 2 * size_);
  second_.clear();
  levels_.sample(population_, progress(), workspace_.random);
}

// Equation 9, or with the archive, Algorithm 1, lines 18 to 27.
[[gnu::always_inline]] inline void PaperMethod::select(Member& trial, std::size_t i) {
  Member& target = population_[i];
  const bool trial_wins = !population_.ranking().better(target.fitness, trial.fitness);
  if (settings_.archive_selection) {
    if (!asks_mutants_) {
      spare_.copy_from({mutant_row(i), kFailed}, workspace_.box.stride);
      archive_.store(spare_);
      archive_.trim();
    }
    if (trial_wins) {
      archive_.store(target);
      std::swap(target, trial);
    } else {
      archive_.store(trial);
      archive_.store(target);
      archive_.take_best(target, population_.ranking());
    }
    archive_.trim();
  } else if (trial_wins) {
    std::swap(target, trial);
  }
  if (++trials_judged_ == size_) end_generation();
}

// Algorithm 1, lines 29 and 30.
void PaperMethod::end_generation() {
  if (settings_.adaptive_mutation) {
    adaptation_.update(population_[population_.best()].fitness, generation_ == 1,
                       population_.ranking(), workspace_.random);
  }
  trials_judged_ = 0;
  ++generation_;
  population_.relax(progress());
}

bool PaperMethod::estimate(double* row) {
  if (generation_ > 0) population_.centre(row);
  return generation_ > 0;
}

void PaperMethod::inspect(Inspector& inspector) const {
  population_.inspect(inspector);
  levels_.inspect(inspector);
  archive_.inspect(inspector);
  inspector.number("lambda_", settings_.adaptive_mutation ? adaptation_.lambda() : kNaN);
  inspector.number("f", adaptation_.f());
  inspector.number("cr", settings_.cr);
}

void PaperMethod::list_evaluated(Reader& reader) const {
  for (std::size_t i = 0; i < population_.size(); ++i) reader.read({population_[i], {}, {}, {}});
}

void PaperMethod::transfer(Stream& stream) {
  stream.counters(generation_);
  stream.bounded(cursor_, cycle_ - 1);
  stream.bounded(trials_judged_, size_ - 1);
  population_.transfer(stream);
  stream.require(generation_ == 0 ? population_.size() < size_ : population_.size() == size_);
  second_.transfer(stream);
  stream.require(second_.size() < size_);
  levels_.transfer(stream);
  archive_.transfer(stream);
  adaptation_.transfer(stream);
  for (std::size_t i = 0; generation_ > 0 && i < mutant_count_; ++i) {
    transfer_point(stream, mutant_row(i), workspace_.box);
  }
}

}  // namespace pasde::detail
