#include "run/novelty.hpp"

#include <algorithm>

namespace pasde::detail {

Novelty::Novelty(Arena& arena, const Space& space, const Options& options)
    : space_(space), points_(Space::count_points(options)), seen_(arena, options.max_remembered) {
  if (options.noisy) points_ = 0;
}

// The point's number if that fits in a word. Otherwise a hash, and a collision only skips a point.
std::uint64_t Novelty::key_of(const double* row) const {
  std::uint64_t key = 0;
  for (std::size_t j = 0; j < space_.box().dimension; ++j) {
    key = (points_ == UINT64_MAX ? scramble(key + kGoldenRatio) : key * cells(j)) +
          space_.cell(row, j);
  }
  return key;
}

void Novelty::step(double* row, Random& random) const {
  const std::size_t j = random.below(space_.box().dimension);
  const std::uint64_t cell = space_.cell(row, j);
  const bool up = cell == 0 || (cell + 1 < cells(j) && random.below(2) == 0);
  space_.set_cell(row, j, up ? cell + 1 : cell - 1);
}

// To the next point, as an odometer turns.
void Novelty::count_up(double* row) const {
  for (std::size_t j = space_.box().dimension; j-- > 0;) {
    const std::uint64_t next = (space_.cell(row, j) + 1) % cells(j);
    space_.set_cell(row, j, next);
    if (next != 0) return;
  }
}

void Novelty::make_new(double* row, Random& random) {
  constexpr int kWalkLength = 32;
  bool found = is_new(row);
  for (int i = 0; i < kWalkLength && !found; ++i) {
    step(row, random);
    found = is_new(row);
  }
  if (!found) {
    // The neighbourhood is used up. Counting from a random point must pass a new one.
    for (std::size_t j = 0; j < space_.box().dimension; ++j) {
      space_.set_cell(row, j, random.bits() % cells(j));
    }
    for (std::size_t i = 0; i < seen_.size() && !is_new(row); ++i) count_up(row);
  }
  remember(row);
}

void Novelty::remember(const double* row) {
  if (seen_.size() < seen_.capacity() && is_new(row)) seen_.insert(key_of(row));
}

void Novelty::move_to(KeyIndex larger) {
  seen_.for_each([&](std::uint64_t key, std::size_t) { larger.insert(key); });
  seen_ = larger;
}

void Novelty::transfer(Stream& stream) {
  std::size_t count = seen_.size();
  stream.bounded(count, std::min<std::uint64_t>(points_, seen_.capacity()));
  if (!stream.is_reading()) {
    seen_.for_each([&](std::uint64_t key, std::size_t) { stream.values(key); });
    return;
  }
  for (std::size_t i = 0; i < count && stream.ok(); ++i) {
    std::uint64_t key = 0;
    stream.values(key);
    stream.require(key <= points_ - 1 && seen_.find(key) == KeyIndex::kAbsent);
    if (stream.ok()) seen_.insert(key);
  }
}

}  // namespace pasde::detail
