#include "anchored/anchored_method.hpp"

#include <algorithm>

namespace pasde::detail {

std::size_t AnchoredMethod::largest_plan(const Workspace& workspace, const Options& options) {
  return std::max(options.batch_size, Evolution::largest_size(workspace, options) + 3);
}

AnchoredMethod::AnchoredMethod(Arena& arena, const Workspace& workspace, const Options& options)
    : workspace_(workspace),
      smallest_round_(std::max<std::size_t>(TUNE(round, 4), options.batch_size)),
      largest_round_(largest_plan(workspace, options)),
      noisy_(options.noisy),
      evolution_(arena, workspace, options),
      descent_(arena, workspace, options.batch_size, options.anchored.model && !options.noisy && TUNE(descent, 1)),
      sweep_(arena, workspace, options.batch_size),
      record_{arena.take<double>(workspace.box.stride), kFailed},
      start_(arena.take<double>(workspace.box.stride)),
      credit_(TUNE(credit, 250) * static_cast<double>(workspace.box.dimension + 2)),
      share_(TUNE(share, 0.2)) {}

void AnchoredMethod::set_budget(std::uint64_t evaluations) {
  budget_ = evaluations;
  evolution_.set_budget(evaluations);
}

std::size_t AnchoredMethod::second_ready() const {
  return second_on_ ? descent_.ready() + sweep_.ready() : 0;
}

std::size_t AnchoredMethod::plan(std::size_t arriving) const {
  const std::size_t wanted = second_ready() > 0 ? second_ready() + TUNE(filler, 1) : evolution_.wanted(arriving);
  return std::clamp(wanted, smallest_round_ - std::min(arriving, smallest_round_), largest_round_);
}

void AnchoredMethod::propose(Candidate* candidates, std::size_t count) {
  for (Candidate* candidate = candidates; candidate != candidates + count; ++candidate) {
    if (second_ready() == 0) {
      evolution_.propose(*candidate);
    } else if (descent_.ready() > 0) {
      descent_.propose(*candidate);
    } else {
      sweep_.propose(*candidate);
    }
  }
}

void AnchoredMethod::note(const Member& evaluated, bool by_second) {
  if (!Ranking{}.better(evaluated.fitness, record_.fitness)) return;
  const double gain = record_.fitness.value - evaluated.fitness.value;
  record_.copy_from(evaluated, workspace_.box.stride);
  if (!by_second && gain > 1e-13 * std::abs(record_.fitness.value)) polished_ = swept_ = false;
  if (job_ == Job::kSweep) polished_ = false;
}

void AnchoredMethod::receive(Candidate* candidates, std::size_t count) {
  for (Candidate* candidate = candidates; candidate != candidates + count; ++candidate) {
    const std::uint32_t kind = candidate->ticket.kind;
    const bool by_second = kind == kDescentPoint || kind == kSweepPoint;
    ++spent_;
    credit_ += share_ - (by_second ? 1.0 : 0.0);
    note(*candidate, by_second);
    if (kind == kDescentPoint) {
      descent_.receive(*candidate, record_.fitness);
    } else if (kind == kSweepPoint) {
      sweep_.receive(*candidate);
    } else {
      evolution_.receive(*candidate, spent_, record_);
    }
  }
  review();
}

void AnchoredMethod::adopt(Candidate& outsider) {
  note(outsider, false);
  evolution_.adopt(outsider, spent_);
  review();
}

void AnchoredMethod::review() {
  if (noisy_ || evolution_.generations() == 0 || record_.fitness.failed()) return;
  const double d = workspace_.box.dimension;
  if (jobs_ == 0) {
    Population& population = evolution_.population();
    typical_ = population[population.sort()[population.size() / 2]].fitness.value;
  }
  if (job_ != Job::kNone && !descent_.active() && !sweep_.active()) {
    TRACE("job %d ends at %lu: %.12g record %.12g share %.3f credit %.0f\n", int(job_), spent_, descent_.current().fitness.value, record_.fitness.value, share_, credit_);
    if (job_ == Job::kExplore) {
      const double gap = descent_.current().fitness.value - record_.fitness.value;
      const bool good = gap <= TUNE(good, 0.1) * (typical_ - record_.fitness.value);
      share_ = clip(share_ * (good ? TUNE(up, 1.3) : TUNE(down, 0.5)), TUNE(sharemin, 0.03), TUNE(sharemax, 0.3));
    }
    if (job_ == Job::kPolish) polished_ = true;
    if (TUNE(inject, 0) && job_ == Job::kPolish && evolution_.started()) {
      Member copy{start_, record_.fitness};
      copy.copy_from(record_, workspace_.box.stride);
      evolution_.adopt(copy, spent_);
      start_ = copy.row;
    }
    if (job_ == Job::kExplore || (job_ == Job::kSweep && polished_)) credit_ = std::min(credit_, TUNE(bank, 0) * d);
    job_ = Job::kNone;
  }
  const bool ending = spent_ + std::min(TUNE(endd, 40) * (d + 3), TUNE(endf, 0.05) * budget_) >= budget_;
  const bool final_polish = ending && !polished_ && descent_.possible();
  if (final_polish && job_ != Job::kPolish && job_ != Job::kSweep) { descent_.stop(); job_ = Job::kNone; }
  second_on_ = credit_ > 0.0 || final_polish;
  if (job_ == Job::kNone && second_on_) start_job();
}

void AnchoredMethod::start_job() {
  ++jobs_;
  if (!polished_ && descent_.possible()) {
    job_ = Job::kPolish;
    double radius = TUNE(radius, 0.2);
    Population& population = evolution_.population();
    if (jobs_ > 1 && population.size() > 0 && TUNE(local, 1)) {
      const Member& other = population[population.sort()[population.size() / 2]];
      double sum = 0;
      for (std::size_t j = 0; j < workspace_.box.dimension; ++j) sum += square(other.row[j] - record_.row[j]);
      radius = clip(TUNE(localk, 0.1) * std::sqrt(sum / workspace_.box.dimension), 1e-10, radius);
    }
    if (jobs_ == 1 && TUNE(fromcentre, 0)) { population.centre(start_); descent_.start(start_, radius); }
    else descent_.start(record_.row, radius);
  } else if (!swept_ && spent_ >= next_sweep_ && TUNE(sweep, 1)) {
    job_ = Job::kSweep;
    swept_ = true;
    next_sweep_ = spent_ * TUNE(sweepgap, 4);
    sweep_.start(record_);
  } else if (descent_.possible() && TUNE(explore, 1)) {
    job_ = Job::kExplore;
    evolution_.population().draw_uniform(start_);
    descent_.start(start_, TUNE(radius, 0.2));
  } else {
    credit_ = 0.0;
  }
}

bool AnchoredMethod::estimate(double* row) {
  if (evolution_.started()) evolution_.population().centre(row);
  return evolution_.started();
}

void AnchoredMethod::inspect(Inspector& inspector) const {
  evolution_.inspect(inspector);
  if (!record_.fitness.failed()) inspector.member("anchor", record_);
}

void AnchoredMethod::transfer(Stream& stream) {
  stream.counters(spent_, jobs_, sweeps_, next_sweep_);
  stream.bounded(job_, Job::kExplore);
  stream.flags(polished_, swept_, second_on_);
  stream.values(credit_, share_, typical_);
  record_.transfer(stream, workspace_.box);
  evolution_.transfer(stream);
  descent_.transfer(stream);
  sweep_.transfer(stream);
}

}  // namespace pasde::detail
