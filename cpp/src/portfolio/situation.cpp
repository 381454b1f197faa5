#include "portfolio/situation.hpp"

#include <array>

namespace pasde::detail {
namespace {

// A store has its largest size where that fits in 32 MiB.
constexpr std::uint64_t kMostStoredNumbers = std::uint64_t{1} << 22U;
// Enough for a warm start, where no model reads the store and copying into it costs time.
constexpr std::uint64_t kStoredWithoutModels = 8;
constexpr std::size_t kLargestMatrix = 64;  // in variables, for the shape

// Of the other fresh starts, some keep part of the record, which may be right as far as it goes.
constexpr double kKeepChance = 0.4;
constexpr double kKeptShare = 0.6;

constexpr std::size_t kRunnersUp = 12;  // that `spread` looks at
// The share of fresh starts that look for a basin next to the record's, and how far they look.
constexpr double kHopChance = 0.3;
constexpr double kLongestHop = 0.2;
constexpr double kShortestHop = 0.02;

std::size_t store_capacity(const Workspace& workspace, const Options& options) {
  if (!options.anchored.model || workspace.box.dimension > Store::kLargest)
    return kStoredWithoutModels;
  const std::uint64_t numbers =
      workspace.box.stride + workspace.n_constraints + workspace.n_residuals + workspace.n_costs;
  return std::clamp<std::uint64_t>(kMostStoredNumbers / numbers, kStoredWithoutModels,
                                   Store::kLargest);
}

// Moves one or a few of the discrete variables by one value.
void step_discrete(const Workspace& workspace, double* row) {
  Random& random = workspace.random;
  const std::size_t discrete = workspace.box.dimension - workspace.continuous;
  const std::size_t surely = random.below(discrete);
  for (std::size_t j = 0, k = 0; j < workspace.box.dimension; ++j) {
    const double cells = workspace.cells[j];
    if (cells == 0.0 || (k++ != surely && random.below(discrete) != 0)) continue;
    const double step = (random.below(2) == 0 ? 1.0 : -1.0) / cells;
    const bool fits = row[j] + step >= 0.0 && row[j] + step <= 1.0;
    row[j] = clip(row[j] + (fits ? step : -step), 0.0, 1.0);
  }
}

}  // namespace

Situation::Situation(Arena& arena, const Workspace& given_workspace, const Options& given_options)
    : workspace(given_workspace),
      options(given_options),
      store(arena, workspace, store_capacity(workspace, options)),
      record{arena.take<double>(workspace.box.stride), kFailed},
      home(arena.take<double>(workspace.box.stride)),
      scales(arena.take<double>(workspace.box.stride)),
      shape(dimension() <= kLargestMatrix ? arena.take<double>(dimension() * workspace.box.stride)
                                          : nullptr) {
  if (!arena.live()) return;
  for (std::size_t j = 0; j < dimension(); ++j) home[j] = workspace.space->middle(j);
  if (options.x0_count > 0) workspace.space->encode(options.x0, home);
  for (std::size_t j = 0; j < dimension(); ++j) scales[j] = workspace.space->scale(j);
}

double Situation::distance(const double* a, const double* b) const {
  double largest = 0.0;
  for (std::size_t j = 0; j < dimension(); ++j) {
    largest = std::max(largest, std::abs(a[j] - b[j]) / scales[j]);
  }
  return largest;
}

double Situation::spread() const {
  if (store.size() < kRunnersUp) return 1.0;
  std::array<const Evaluation*, Store::kLargest> ranked{};
  for (std::size_t i = 0; i < store.size(); ++i) ranked[i] = &store[i];
  std::partial_sort(ranked.begin(), ranked.begin() + kRunnersUp, ranked.begin() + store.size(),
                    [](const Evaluation* a, const Evaluation* b) { return a->precedes(*b); });
  double farthest = 0.0;
  for (std::size_t i = 0; i < kRunnersUp; ++i) {
    farthest = std::max(farthest, distance(ranked[i]->row, record.row));
  }
  return farthest;
}

void Situation::draw_anywhere(double* row) const {
  Random& random = workspace.random;
  const double nearness = 1.0 - square(square(random.uniform()));
  const bool by_decades = random.below(2) == 0;
  for (std::size_t j = 0; j < dimension(); ++j) {
    const double ratio = by_decades ? workspace.space->ratio(j) : 1.0;
    if (std::max(ratio, 1.0 / ratio) > kManyTimes) {
      row[j] = clip((portable_pow(ratio, random.uniform()) - 1.0) / (ratio - 1.0), 0.0, 1.0);
      continue;
    }
    const double reach = scales[j] == 1.0 ? 1.0 : portable_pow(scales[j], nearness);
    const double low = std::max(0.0, home[j] - reach);
    row[j] = low + (random.uniform() * (std::min(1.0, home[j] + reach) - low));
  }
}

void Situation::draw_fresh_start(double* row) const {
  Random& random = workspace.random;
  const bool mixed = workspace.continuous < dimension();
  if (!has_record() || random.uniform() >= (mixed ? 1.0 - kHopChance : kHopChance)) {
    draw_anywhere(row);
    if (!has_record() || random.uniform() >= kKeepChance) return;
    const std::size_t surely = random.below(dimension());
    for (std::size_t j = 0; j < dimension(); ++j) {
      if (j != surely && random.uniform() < kKeptShare) row[j] = record.row[j];
    }
  } else if (mixed) {
    std::copy_n(record.row, dimension(), row);
    step_discrete(workspace, row);
  } else {
    const double hop = kLongestHop * portable_pow(kShortestHop / kLongestHop, random.uniform());
    random.normals(row, dimension(), workspace.kernels);
    for (std::size_t j = 0; j < dimension(); ++j) {
      row[j] = clip(record.row[j] + (hop * scales[j] * row[j]), 0.0, 1.0);
    }
  }
}

void Situation::transfer(Stream& stream) {
  stream.values(roughness.kinks, shape_drift);
  stream.require(shape != nullptr || shape_drift == kInfinity);
  for (std::size_t i = 0; shape != nullptr && shape_drift < kInfinity && i < dimension(); ++i) {
    stream.array(shape + (i * workspace.box.stride), dimension());
  }
  stream.counters(spent, in_flight);
  record.transfer(stream, workspace.box);
  store.transfer(stream);
  roughness.noise.transfer(stream);
  // Release 0.2 had more numbers here. With their room kept, its runs go on exactly.
  const bool had_matrix = workspace.n_costs > 0 && shape != nullptr;
  for (std::size_t i = 0; i <= (had_matrix ? dimension() * workspace.box.stride : 0); ++i) {
    double unused = i == 0 ? kInfinity : 0.0;
    stream.values(unused);
  }
}

}  // namespace pasde::detail
