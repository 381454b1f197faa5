#include "noise/shortlist.hpp"

#include "support/least.hpp"

namespace pasde::detail {
namespace {

// In standard errors: what a favoured entry is let off, and how good an uncertain one could be.
constexpr double kBenefitOfDoubt = 2.0;
constexpr double kHope = -2.0;
// With n degrees of freedom, a deviation seldom understates the noise by more than the nth root of
// the first, or by more than the second.
constexpr double kOwnWithOneFreedom = 50.0;
constexpr double kOwnWithMany = 2.0;
constexpr double kSameViolation = 1e-9;  // a recheck's point may differ from the first by rounding

double most_noise(const Tally& tally) {
  if (tally.count < 2) return kInfinity;
  const auto n = static_cast<double>(tally.count);
  const double factor = std::max(kOwnWithMany, portable_pow(kOwnWithOneFreedom, 1.0 / (n - 1.0)));
  return factor * tally.standard_error() * std::sqrt(n);
}

}  // namespace

Shortlist::Shortlist(Arena& arena, const Workspace& workspace, bool models)
    : workspace_(workspace), models_(models) {
  for (Entry& entry : entries_) {
    entry.row = arena.take<double>(workspace.box.stride);
    entry.tally.constraints = arena.take<double>(workspace.n_constraints);
  }
}

std::size_t Shortlist::leader(double errors) const {
  const double pooled = pooled_deviation(entries_.data(), size_);
  const auto bound_of = [&](std::size_t i) {
    const Entry& entry = entries_[i];
    if (entry.tally.count == 0) return kFailed;
    Fitness bound = entry.tally.mean;
    // Draws on their way will narrow a hope, but do not yet back a claim.
    const std::uint64_t draws = errors < 0.0 ? entry.asked : entry.tally.count;
    // Noise may grow with the value, and poor entries would then drown what tells good ones apart.
    const double deviation = models_ ? std::min(pooled, most_noise(entry.tally)) : pooled;
    // An estimate rests on many more evaluations than a race has, so it must be clearly beaten.
    const double doubt = entry.favoured ? errors - kBenefitOfDoubt : errors;
    bound.value += doubt * deviation / std::sqrt(static_cast<double>(draws));
    return bound;
  };
  return place_of_least(size_, bound_of, 0, kFailed);
}

// It takes two samples to show a spread.
std::size_t Shortlist::most_uncertain() const {
  std::size_t untried = size_;
  for (std::size_t i = 0; i < size_; ++i) {
    if (entries_[i].asked >= 2) continue;
    if (untried == size_ || entries_[i].standing() < entries_[untried].standing()) {
      untried = i;
    }
  }
  return untried < size_ ? untried : leader(kHope);
}

// Never the leader, which a run of lucky first draws could otherwise push out.
std::size_t Shortlist::weakest() const {
  const std::size_t safe = leader();
  std::size_t worst = safe == 0 ? 1 : 0;
  for (std::size_t i = 0; i < size_; ++i) {
    if (i != safe && entries_[worst].standing() < entries_[i].standing()) worst = i;
  }
  return worst;
}

bool Shortlist::favours(const double* row) const {
  return std::any_of(entries_.begin(), entries_.begin() + size_, [&](const Entry& entry) {
    return entry.favoured && std::equal(row, row + workspace_.box.dimension, entry.row);
  });
}

bool Shortlist::limits_vary() const {
  return std::any_of(entries_.begin(), entries_.begin() + size_, [](const Entry& entry) {
    const double first = entry.first_draw.violation;
    return entry.tally.count > 0 && std::isfinite(entry.first_draw.value) &&
           std::abs(entry.tally.mean.violation - first) > kSameViolation * std::max(1.0, first);
  });
}

std::size_t Shortlist::enter(const double* row, const Fitness& first_draw, bool favoured) {
  const std::size_t place = size_ < kCapacity ? size_++ : weakest();
  Entry& entry = entries_[place];
  std::copy_n(row, workspace_.box.stride, entry.row);
  entry.first_draw = first_draw;
  entry.tally.count = entry.asked = 0;
  entry.favoured = models_ && favoured;
  entry.serial = ++serial_;
  return place;
}

void Shortlist::consider(const Member& evaluated) {
  if (size_ < kCapacity || evaluated.fitness < entries_[weakest()].standing()) {
    enter(evaluated.row, evaluated.fitness);
  }
}

void Shortlist::transfer_counts(Stream& stream) {
  stream.bounded(size_, kCapacity);
  stream.counters(serial_);
}

void Shortlist::transfer_entries(Stream& stream) {
  for (Entry* entry = entries_.data(); entry != entries_.data() + size_; ++entry) {
    transfer_point(stream, entry->row, workspace_.box);
    entry->first_draw.transfer(stream);
    entry->tally.transfer(stream, workspace_.n_constraints);
    stream.counters(entry->asked, entry->serial);
    if (models_) stream.flags(entry->favoured);
  }
}

}  // namespace pasde::detail
