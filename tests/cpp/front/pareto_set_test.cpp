// The set and its hypervolume against brute force.
#include "front/pareto_set.hpp"

#include <algorithm>
#include <vector>

#include "../support/cases.hpp"
#include "support/random.hpp"

namespace pasde::detail {
namespace {

using Point = std::vector<double>;

// Near a simplex, and closer as `lag` falls. With `levels` they lie on a grid, and often tie.
Point draw(Random& random, std::size_t k, double lag, double levels = 0.0) {
  Point point(k);
  double sum = 0.0;
  for (double& cost : point) sum += cost = -portable_log(random.uniform());
  for (double& cost : point) {
    cost = (cost / sum) + (lag * random.uniform());
    if (levels > 0.0) cost = std::floor(cost * levels);
  }
  return point;
}

bool dominates(const Point& a, const Point& b) {
  return a != b && covers(a.data(), b.data(), a.size());
}

// Each payload is the place of its point in `offered`.
void offer(ParetoSet& set, std::vector<Point>& offered, const Point& point) {
  const auto place = static_cast<double>(offered.size());
  offered.push_back(point);
  set.offer(point.data(), &place);
}

std::vector<std::size_t> members(const ParetoSet& set) {
  std::vector<std::size_t> places;
  places.reserve(set.size());
  for (std::size_t i = 0; i < set.size(); ++i) {
    places.push_back(static_cast<std::size_t>(*set.payload(i)));
  }
  std::sort(places.begin(), places.end());
  return places;
}

// The first of each set of equals.
std::vector<std::size_t> undominated(const std::vector<Point>& points) {
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < points.size(); ++i) {
    bool beaten = false;
    for (std::size_t other = 0; other < points.size() && !beaten; ++other) {
      beaten = dominates(points[other], points[i]) || (other < i && points[other] == points[i]);
    }
    if (!beaten) places.push_back(i);
  }
  return places;
}

TEST_CASE(holds_exactly_the_undominated_points) {
  Random random(1);
  for (std::size_t trial = 0; trial < 40; ++trial) {
    const std::size_t k = 2 + (trial % 5);
    Arena arena(Arena::Mode::kAllocate);
    ParetoSet set(arena, k, 1, 100, trial % 2 == 0);
    std::vector<Point> offered;
    for (int i = 0; i < 100; ++i) {
      Point point = draw(random, k, 0.3, trial % 3 == 0 ? 0.0 : 6.0);
      if (random.below(30) == 0)
        point[random.below(k)] = random.below(2) == 1 ? kInfinity : -kInfinity;
      offer(set, offered, point);
      if (i % 10 == 9) CHECK(members(set) == undominated(offered));
    }
  }
}

TEST_CASE(thinned_it_keeps_its_ends_and_no_dominated_point) {
  Random random(2);
  for (std::size_t trial = 0; trial < 24; ++trial) {
    const std::size_t k = 2 + (trial % 4);
    const std::size_t limit = k + random.below(12);
    Arena arena(Arena::Mode::kAllocate);
    ParetoSet set(arena, k, 1, limit, true);
    std::vector<Point> offered;
    for (int i = 0; i < 400; ++i) offer(set, offered, draw(random, k, 3.0 / (i + 10)));
    const auto kept = members(set);
    const auto all = undominated(offered);
    CHECK(kept.size() <= limit && all.size() > limit);
    CHECK(std::includes(all.begin(), all.end(), kept.begin(), kept.end()));
    for (std::size_t j = 0; j < k; ++j) {
      const auto end =
          std::min_element(offered.begin(), offered.end(),
                           [j](const Point& a, const Point& b) { return a[j] < b[j]; });
      CHECK(std::binary_search(kept.begin(), kept.end(), end - offered.begin()));
    }
  }
}

TEST_CASE(thinning_is_even_whatever_the_units_and_the_density) {
  Random random(3);
  Arena arena(Arena::Mode::kAllocate);
  ParetoSet set(arena, 2, 1, 41, true);
  std::vector<Point> offered;
  for (int i = 0; i < 4000; ++i) {
    const double along = square(square(random.uniform()));
    offer(set, offered, {1e9 * along, 1e-6 * (1.0 - along)});
  }
  CHECK(set.size() > 36 && set.size() <= 41);
  int crowded = 0;
  for (std::size_t i = 1; i < set.size(); ++i) {
    const double against_even = 40.0 * (set.costs(i)[0] - set.costs(i - 1)[0]) / 1e9;
    CHECK(against_even < 2.5);
    crowded += against_even < 0.3 ? 1 : 0;
  }
  CHECK(crowded <= 3);  // those that have joined since it was last thinned
}

// The members' costs cut the box from the point up to 1.2 into cells. This adds up the open ones.
double exact_gain(const ParetoSet& set, Point corner, std::size_t j = 0) {
  if (j == corner.size()) return set.admits(corner.data()) ? 1.0 : 0.0;
  Point cuts{1.2};
  for (std::size_t i = 0; i < set.size(); ++i) cuts.push_back(set.costs(i)[j]);
  std::sort(cuts.begin(), cuts.end());
  double volume = 0.0;
  for (const double cut : cuts) {
    if (cut <= corner[j]) continue;
    volume += (cut - corner[j]) * exact_gain(set, corner, j + 1);
    corner[j] = cut;
  }
  return volume;
}

TEST_CASE(the_gain_is_near_the_volume_that_a_point_adds) {
  Random random(4);
  Frame frame;
  frame.scale.fill(1.0);
  for (const std::size_t k : {2, 3}) {
    Arena arena(Arena::Mode::kAllocate);
    ParetoSet set(arena, k, 1, 100, false);
    std::vector<Point> offered;
    for (int i = 0; i < 8; ++i) offer(set, offered, draw(random, k, 0.0));
    for (int trial = 0; trial < 20; ++trial) {
      Point point = draw(random, k, 0.0);
      for (double& cost : point) cost -= 0.05;
      const double ratio = hypervolume_gain(set, frame, point.data()) / exact_gain(set, point);
      CHECK(k == 2 ? std::abs(ratio - 1.0) < 1e-12 : ratio > 0.5 && ratio < 2.0);
    }
    CHECK(hypervolume_gain(set, frame, set.costs(3)) == 0.0);
    CHECK(hypervolume_gain(set, frame, set.costs(3), 3) > 0.0);
  }
}

}  // namespace
}  // namespace pasde::detail
