#pragma once

#include <array>

#include "noise/tally.hpp"

namespace pasde::detail {

// The points of a noisy run that may be its best, each with the mean of its rechecks. The draw that
// put a point here was probably lucky, and is left out of its mean.
class Shortlist {
 public:
  static constexpr std::size_t kCapacity = 8;
  // The first draw of a point that the method has estimated, and that nobody has evaluated.
  static constexpr Fitness kEstimated{-kInfinity, 0.0};

  struct Entry {
    double* row = nullptr;
    Fitness first_draw = kFailed;
    Tally tally;
    bool favoured = false;  // it is one of the method's final estimates
    std::uint64_t asked = 0;
    std::uint64_t serial = 0;  // tells a late result for a dropped entry from one for this

    [[nodiscard]] Fitness standing() const { return tally.count > 0 ? tally.mean : first_draw; }
  };

  // With `models`, the method's estimates can be trusted more than a few samples.
  Shortlist(Arena& arena, const Workspace& workspace, bool models);

  [[nodiscard]] std::size_t size() const { return size_; }
  Entry& operator[](std::size_t i) { return entries_[i]; }
  const Entry& operator[](std::size_t i) const { return entries_[i]; }

  // The entry whose mean is best once `errors` standard errors are added.
  [[nodiscard]] std::size_t leader(double errors = 1.0) const;
  [[nodiscard]] std::size_t most_uncertain() const;
  [[nodiscard]] bool favours(const double* row) const;
  // A recheck has given another violation than the first draw.
  [[nodiscard]] bool limits_vary() const;
  void consider(const Member& evaluated);
  // In place of the weakest, if there is no room. Returns its place.
  std::size_t enter(const double* row, const Fitness& first_draw, bool favoured = false);

  // The run's own state lies between the two parts of this one's.
  void transfer_counts(Stream& stream);
  void transfer_entries(Stream& stream);

 private:
  [[nodiscard]] std::size_t weakest() const;

  const Workspace& workspace_;
  bool models_;
  std::array<Entry, kCapacity> entries_;
  std::size_t size_ = 0;
  std::uint64_t serial_ = 0;
};

}  // namespace pasde::detail
