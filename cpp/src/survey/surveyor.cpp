#include "survey/surveyor.hpp"

namespace pasde::detail {
namespace {

// Raise it with any change to a `transfer` function of this folder, or to what Slopes holds.
constexpr std::uint32_t kRevision = 1;
// The kind in the tickets of a survey. No search has it.
constexpr std::uint32_t kSurveyed = 0x80;

// In units of chi-squared: a search that still gains more has not settled. A stencil would cost it
// the evaluations that it needs for the last digits.
constexpr double kGainThatMatters = 1e-3;
// Likewise, the gain of a move by one deviation. The search hears of a survey's point that has it.
constexpr double kGainToPassOn = 1.0;
// How long the search must have gone without such a gain, in the n + 1 evaluations that renew its
// slopes. One that is still converging often pauses for one renewal. Near the end, less will do.
constexpr double kQuiet = 4.0;
constexpr double kQuietInReserve = 2.0;
constexpr double kQuietAtLastChance = 1.5;
// Until the end, surveys get at most one evaluation in so many. The first is soon allowed, so that
// a run has bars early. Later ones often fall on minima that the search will leave again.
constexpr std::uint64_t kFirstSurveyOneIn = 6;
constexpr std::uint64_t kSurveyedOneIn = 15;
// What is kept for the end if the result has no slopes by then: two passes of two waves each, but
// no more than one evaluation in so many.
constexpr std::uint64_t kWavesInReserve = 4;
constexpr std::uint64_t kReserveOneIn = 3;
// Slopes that came out rough are tried again once the run is so many times as long.
constexpr std::uint64_t kLongerForRetry = 4;

}  // namespace

Surveyor::Surveyor(Arena& arena, const Books& books, Method* search, std::size_t largest_round)
    : books_(books),
      search_(search),
      largest_round_(largest_round),
      survey_(arena, *books.workspace.space, books.options),
      x_(arena.take<double>(books.options.dimension)),
      row_(books.workspace.vectors().take(arena)) {}

void Surveyor::set_budget(std::uint64_t evaluations) {
  budget_ = evaluations;
  last_survey_ = 0;  // slopes may have come out rough for want of budget
  search_->set_budget(evaluations);
}

// A referee keeps back a part of the run's budget, and patience may end the run before it is spent.
std::uint64_t Surveyor::left() const {
  if (recommender_->target_met()) return 0;
  const std::size_t pending = books_.slots.pending();
  return std::min({books_.ledger.unspent(pending), budget_ - std::min(budget_, spent_ + pending),
                   books_.patience.evaluations_left()});
}

// Each has a pair of points for each variable, and every second one a step after it.
std::uint64_t Surveyor::cost_of_waves(std::uint64_t waves) const {
  const std::size_t batch_size = books_.options.batch_size;
  return (waves * in_whole_batches(2 * books_.workspace.continuous, batch_size)) +
         ((waves + 1) / 2 * batch_size);
}

std::uint64_t Surveyor::reserve() const {
  return std::min(cost_of_waves(kWavesInReserve), budget_ / kReserveOneIn);
}

// Rounds end where a survey may have to begin, and with the budget, so that `review` is called.
std::size_t Surveyor::plan(std::size_t arriving) const {
  const std::size_t batch_size = books_.options.batch_size;
  std::uint64_t size = search_->plan(arriving);
  if (asked_ < survey_.wave_size()) {
    const std::uint64_t wanted = arriving + survey_.wave_size() - asked_;
    size = std::min<std::uint64_t>(in_whole_batches(wanted, batch_size), arriving + largest_round_);
  } else {
    for (const std::uint64_t kept : {reserve(), std::min(reserve(), cost_of_waves(1))}) {
      if (left() > kept) size = std::min(size, in_whole_batches(left() - kept, batch_size));
    }
  }
  const std::uint64_t unspent = books_.ledger.unspent(books_.slots.pending());
  return unspent > 0 ? std::min(size, unspent) : size;
}

void Surveyor::place(std::size_t index, double* row) const {
  survey_.place(index, x_);
  books_.workspace.space->encode(x_, row);
}

void Surveyor::propose(Candidate* candidates, std::size_t count) {
  assert(count == 1);
  if (asked_ >= survey_.wave_size()) {
    search_->propose(candidates, count);
    return;
  }
  place(asked_, candidates->row);
  candidates->ticket = {kSurveyed, static_cast<std::uint32_t>(asked_++), wave_, 0.0, 0.0};
}

bool Surveyor::answer_repeat(Candidate& proposed) {
  return proposed.ticket.kind != kSurveyed && search_->answer_repeat(proposed);
}

bool Surveyor::is_in_wave(const Ticket& ticket) const {
  return ticket.kind == kSurveyed && ticket.epoch == wave_ && ticket.index < survey_.wave_size();
}

// A point that max_step has held back is no node of the stencil.
void Surveyor::overhear(const Candidate& evaluated, const double* told) {
  if (!is_in_wave(evaluated.ticket)) return;
  place(evaluated.ticket.index, row_);
  if (std::equal(row_, row_ + books_.workspace.box.dimension, evaluated.row)) {
    survey_.hear(evaluated.ticket.index, told, evaluated);
  }
}

void Surveyor::receive(Candidate* candidates, std::size_t count) {
  Candidate* const end = candidates + count;
  const auto is_surveyed = [](const Candidate& c) { return c.ticket.kind == kSurveyed; };
  for (const Candidate* c = candidates; c != end; ++c) {
    if (c->outcome != Outcome::kEvaluated) continue;
    ++spent_;
    surveyed_ += is_surveyed(*c) ? 1 : 0;
  }
  for (Candidate* next = candidates; next != end;) {
    Candidate* const surveyed = std::find_if(next, end, is_surveyed);
    if (surveyed != next) search_->receive(next, static_cast<std::size_t>(surveyed - next));
    if (surveyed == end) return;
    if (is_in_wave(surveyed->ticket)) {
      ++received_;
      if (surveyed->outcome == Outcome::kRejected) survey_.hear_of_rejection();
    }
    // Any other would only crowd the search's models, and turn it from its course.
    if (surveyed->fitness.violation == 0.0 && is_gain(surveyed->fitness.value, kGainToPassOn)) {
      search_->adopt(*surveyed);
    }
    next = surveyed + 1;
  }
}

bool Surveyor::is_gain(double value, double chi_square) const {
  return value_at_gain_ - value >
         chi_square * value / static_cast<double>(books_.workspace.n_residuals);
}

void Surveyor::review() {
  const SavedPoint& record = recommender_->record_point();
  if (record.violation > 0.0 || is_gain(record.value, kGainThatMatters)) {
    if (record.violation == 0.0) value_at_gain_ = record.value;
    last_gain_ = spent_;
  }
  if (received_ < survey_.wave_size()) return;
  if (survey_.wave_size() > 0) {
    survey_.end_wave(left());
  } else if ((left() == 0 || is_due()) && needs_survey(record)) {
    survey_.begin(survey_.better_of(record), *search_, left());
  } else {
    return;
  }
  ++wave_;
  asked_ = received_ = 0;
  last_survey_ = spent_;
  served_value_ = survey_.wave_size() == 0 && left() >= cost_of_waves(1) ? record.value : kNaN;
}

bool Surveyor::is_due() const {
  const double quiet = static_cast<double>(spent_ - std::min(spent_, last_gain_)) /
                       static_cast<double>(books_.workspace.continuous + 1);
  if (left() <= std::min(reserve(), cost_of_waves(1))) return quiet >= kQuietAtLastChance;
  if (left() <= reserve()) return quiet >= kQuietInReserve;
  const std::uint64_t allowed = spent_ / (surveyed_ == 0 ? kFirstSurveyOneIn : kSurveyedOneIn);
  return quiet >= kQuiet && surveyed_ + cost_of_waves(1) <= allowed;
}

bool Surveyor::needs_survey(const SavedPoint& record) {
  if (record.outputs == nullptr || record.violation > 0.0 || !(record.value < kInfinity)) {
    return false;
  }
  const bool has_estimate = survey_.evidence().estimate != nullptr;
  if (has_estimate && survey_.is_rough() && spent_ / kLongerForRetry > last_survey_) return true;
  if (record.value == served_value_) return false;
  if (survey_.is_stale_at(survey_.better_of(record))) return true;
  served_value_ = record.value;
  return false;
}

bool Surveyor::estimate(double* row) {
  const Evidence& evidence = survey_.evidence();
  has_opined_ = !has_opined_ && evidence.estimate != nullptr && !evidence.constrained;
  if (!has_opined_) return search_->estimate(row);
  books_.workspace.space->encode(evidence.estimate->optimum(), row);
  return true;
}

// The points that are the result or may yet be.
void Surveyor::inspect(Inspector& inspector) const {
  search_->inspect(inspector);
  for (const double* x : {recommender_->record_point().x, survey_.point()}) {
    for (std::size_t i = 0; x != nullptr && i < books_.options.dimension; ++i) {
      inspector.append("contenders", x[i]);
    }
  }
}

std::uint32_t Surveyor::revision() const { return search_->revision() + (kRevision << 24U); }

void Surveyor::transfer(Stream& stream) {
  stream.counters(wave_, spent_, surveyed_, last_survey_, last_gain_);
  stream.values(value_at_gain_, served_value_);
  stream.flags(has_opined_);
  survey_.transfer(stream);
  stream.bounded(asked_, survey_.wave_size());
  stream.bounded(received_, asked_);
  search_->transfer(stream);
}

}  // namespace pasde::detail
