#include "front/pareto_set.hpp"

#include <algorithm>

namespace pasde::detail {
namespace {

// The volume is measured up to this far beyond the frame, or beyond a point that lies outside it.
// So whatever extends the front gains something.
constexpr double kMargin = 0.2;
constexpr std::size_t kRays = 8;

using Rays = std::array<std::array<double, kRays>, limits::kObjectives>;

// The inverses of directions into the unit cube: a Latin hypercube, whose columns are shifted and
// multiplied against each other.
constexpr Rays inverse_rays() {
  Rays rays{};
  for (std::size_t j = 0; j < limits::kObjectives; ++j) {
    for (std::size_t r = 0; r < kRays; ++r) {
      const std::size_t level = ((r * ((2 * j) + 1)) + (3 * j) + (j / 4)) % kRays;
      rays[j][r] = kRays / (static_cast<double>(level) + 0.5);
    }
  }
  return rays;
}
constexpr Rays kInverseRays = inverse_rays();

double staircase(const ParetoSet& set, const Frame& frame, const double* costs, const Costs& own,
                 const Costs& box, std::size_t without) {
  std::size_t i = without < set.size() ? without + 1 : set.rank(costs[0]);
  const std::size_t before = std::min(i, without);
  if (before > 0 && set.costs(before - 1)[1] <= costs[1]) return 0.0;
  double height = box[1];
  if (before > 0) height = std::min(height, frame.place(set.costs(before - 1)[1], 1) - own[1]);
  double left = 0.0;
  double area = 0.0;
  for (; i < set.size() && height > 0.0; ++i) {
    const double right = std::min(box[0], frame.place(set.costs(i)[0], 0) - own[0]);
    area += (right - left) * height;
    left = right;
    height = std::min(height, frame.place(set.costs(i)[1], 1) - own[1]);
  }
  return area + (std::max(height, 0.0) * (box[0] - left));
}

// A member that is worse in one objective alone cuts the box short there. False if one is nowhere
// worse. Of those that are worse in the first, only the earliest can matter.
bool cut_box(const ParetoSet& set, const Frame& frame, const double* costs, const Costs& own,
             Costs& box, std::size_t without) {
  const std::size_t k = set.objectives();
  const std::size_t place = set.rank(costs[0]);
  Costs limit{};
  std::copy_n(costs, k, limit.data());
  for (std::size_t j = 1; j < k; ++j) {
    limit[j] = kInfinity;
    for (std::size_t i = 0; i < place; ++i) {
      const double* member = set.costs(i);
      if (covers(member + 1, limit.data() + 1, k - 1) && i != without) limit[j] = member[j];
    }
    const double cut = std::exchange(limit[j], costs[j]);
    if (cut <= costs[j]) return false;
    box[j] = std::min(box[j], frame.place(cut, j) - own[j]);
  }
  std::size_t i = place;
  while (i < set.size() && !covers(set.costs(i) + 1, costs + 1, k - 1)) ++i;
  if (i < set.size()) box[0] = std::min(box[0], frame.place(set.costs(i)[0], 0) - own[0]);
  return true;
}

// The share of the box that no member dominates, from how far some rays get through it. After
// Shang, Ishibuchi and Ni's R2-based approximation of a contribution.
double open_share(const ParetoSet& set, const Frame& frame, const Costs& own, const Costs& box,
                  std::size_t without) {
  const std::size_t k = set.objectives();
  Costs far{};
  std::array<double, kRays> whole{};
  for (std::size_t j = 0; j < k; ++j) {
    far[j] = frame.ideal[j] + ((own[j] + box[j]) / frame.scale[j]);
    for (std::size_t r = 0; r < kRays; ++r) {
      whole[r] = j == 0 ? kInverseRays[j][r] : std::min(whole[r], kInverseRays[j][r]);
    }
  }
  std::array<double, kRays> open = whole;
  for (std::size_t i = 0, end = set.rank(far[0]); i < end; ++i) {
    if (!covers(set.costs(i) + 1, far.data() + 1, k - 1) || i == without) continue;
    std::array<double, kRays> met{};
    for (std::size_t j = 0; j < k; ++j) {
      const double depth = (frame.place(set.costs(i)[j], j) - own[j]) / box[j];
      for (std::size_t r = 0; r < kRays; ++r) met[r] = std::max(met[r], depth * kInverseRays[j][r]);
    }
    for (std::size_t r = 0; r < kRays; ++r) open[r] = std::min(open[r], met[r]);
  }
  double share = 0.0;
  for (std::size_t r = 0; r < kRays; ++r) {
    double part = 1.0 / kRays;
    for (std::size_t j = 0; j < k; ++j) part *= open[r] / whole[r];
    share += part;
  }
  return share;
}

}  // namespace

double hypervolume_gain(const ParetoSet& set, const Frame& frame, const double* costs,
                        std::size_t without) {
  const std::size_t k = set.objectives();
  Costs own{};
  Costs box{};
  for (std::size_t j = 0; j < k; ++j) {
    own[j] = frame.place(costs[j], j);
    box[j] = std::max(1.0 - own[j], 0.0) + kMargin;
  }
  if (k == 2) return staircase(set, frame, costs, own, box, without);
  if (!cut_box(set, frame, costs, own, box, without)) return 0.0;
  double volume = 1.0;
  for (std::size_t j = 0; j < k; ++j) volume *= box[j];
  return volume > 0.0 ? volume * open_share(set, frame, own, box, without) : 0.0;
}

}  // namespace pasde::detail
