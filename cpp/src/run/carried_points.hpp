#pragma once

#include "run/checkpoint/saved_run.hpp"

namespace pasde::detail {

// The points that were out when a run was loaded, in the caller's own numbers. Encoding can round.
class CarriedPoints {
 public:
  // False if an id is repeated, or the arena has no memory.
  bool keep(Arena& arena, const SavedRun& run) {
    const std::size_t dimension = run.options.dimension;
    const std::uint64_t count = run.pending.size() + run.told.size();
    points_ = end_ = arena.take<Point>(count);
    auto* x = arena.take<double>(count * dimension);
    if (!arena.live()) return false;
    for (const PointList* list : {&run.pending, &run.told}) {
      for (const SavedPoint& point : *list) {
        *end_++ = {point.id, x};
        x = std::copy_n(point.x, dimension, x);
      }
    }
    end_id_ = run.progress.next_id;
    std::sort(points_, end_);
    return std::adjacent_find(points_, end_, [](Point a, Point b) { return a.id == b.id; }) == end_;
  }

  // Null unless that id was out.
  [[nodiscard]] const double* find(std::uint64_t id) const {
    if (id >= end_id_) return nullptr;
    const Point* found = std::lower_bound(points_, end_, Point{id, nullptr});
    return found != end_ && found->id == id ? found->x : nullptr;
  }

 private:
  struct Point {
    std::uint64_t id;
    const double* x;
    bool operator<(const Point& other) const { return id < other.id; }
  };

  Point* points_ = nullptr;  // by id
  Point* end_ = nullptr;
  std::uint64_t end_id_ = 0;
};

}  // namespace pasde::detail
