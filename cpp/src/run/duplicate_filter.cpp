#include "run/duplicate_filter.hpp"

#include <algorithm>

namespace pasde::detail {

DuplicateFilter::DuplicateFilter(Arena& arena, const Space& space, const Options& options)
    : space_(space), points_(Space::count_points(options)), seen_(arena, options.max_remembered) {
  if (!suits(options)) points_ = 0;
}

// The point's number if that fits in a word. Otherwise a hash, and a collision only skips a point.
std::uint64_t DuplicateFilter::key_of(const double* row) const {
  std::uint64_t key = 0;
  for (std::size_t j = 0; j < space_.box().dimension; ++j) {
    key = (points_ == UINT64_MAX ? scramble(key + kGoldenRatio) : key * cells(j)) +
          space_.cell(row, j);
  }
  return key;
}

void DuplicateFilter::step(double* row, Random& random) const {
  const std::size_t j = random.below(space_.box().dimension);
  const std::uint64_t cell = space_.cell(row, j);
  const bool up = cell == 0 || (cell + 1 < cells(j) && random.below(2) == 0);
  space_.set_cell(row, j, up ? cell + 1 : cell - 1);
}

// To the next point, as an odometer turns.
void DuplicateFilter::count_up(double* row) const {
  for (std::size_t j = space_.box().dimension; j-- > 0;) {
    const std::uint64_t next = (space_.cell(row, j) + 1) % cells(j);
    space_.set_cell(row, j, next);
    if (next != 0) return;
  }
}

void DuplicateFilter::make_new(double* row, Random& random) {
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

void DuplicateFilter::remember(const double* row) {
  if (seen_.size() < seen_.capacity() && is_new(row)) seen_.insert(key_of(row));
}

void DuplicateFilter::move_to(KeyIndex larger) {
  seen_.for_each([&](std::uint64_t key, std::size_t) { larger.insert(key); });
  seen_ = larger;
}

bool DuplicateFilter::restore(const std::uint64_t* keys, std::size_t count) {
  if (count > std::min<std::uint64_t>(points_, seen_.capacity())) return false;
  for (const std::uint64_t* key = keys; key != keys + count; ++key) {
    const std::uint64_t number = points_ == 1 ? 0 : *key;  // 0.2 gave a lone point any
    if (number >= points_ || seen_.find(number) != KeyIndex::kAbsent) return false;
    seen_.insert(number);
  }
  return true;
}

}  // namespace pasde::detail
