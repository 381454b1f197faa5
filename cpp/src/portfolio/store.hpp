#pragma once

#include "method.hpp"

namespace pasde::detail {

// Moves the discrete coordinates to the centres of their cells.
void snap_to_cells(const Workspace& workspace, double* row);

// Discrete coordinates lie at the centres of their cells.
struct Evaluation : Evaluated {
  std::uint64_t serial;  // counts up from 1 in the order of arrival
  std::uint64_t key;     // of the caller's point

  // By fitness and then by age, which leaves no ties for a sort to settle in its own way.
  [[nodiscard]] bool precedes(const Evaluation& other) const {
    if (other.fitness < fitness) return false;
    return fitness < other.fitness || serial < other.serial;
  }
};

// An evaluation at a squared distance from some point. The nearer goes first, and else the newer.
struct Neighbour {
  double distance2;
  const Evaluation* evaluation;

  bool operator<(const Neighbour& other) const {
    return distance2 < other.distance2 ||
           (distance2 == other.distance2 && evaluation->serial > other.evaluation->serial);
  }
};

// The evaluations that every search and model reads, whoever asked for them. It holds the latest,
// and in a quarter of its room the best of those that are older.
class Store {
 public:
  static constexpr std::size_t kLargest = 512;  // room for the largest model's points twice over

  Store(Arena& arena, const Workspace& workspace, std::size_t capacity);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  // In no particular order. Adding moves them.
  const Evaluation& operator[](std::size_t i) const { return entries_[i]; }
  [[nodiscard]] const Evaluation* find(std::uint64_t key) const;
  void list_oldest_first(Method::Reader& reader) const;

  void add(const Evaluated& evaluated, std::uint64_t key);
  void clear() {
    size_ = 0;
    oldest_ = elders_;
  }
  void transfer(Stream& stream);

 private:
  static constexpr std::size_t kEldersOneIn = 4;  // models need the latest far more
  Evaluation& make_room();
  void sift_down(std::size_t place);

  const Workspace& workspace_;
  std::size_t capacity_;
  std::size_t elders_;  // the first so many places; the rest are a ring
  Evaluation* entries_;
  std::size_t size_ = 0;
  std::size_t oldest_;  // in the ring
  std::uint64_t serial_ = 0;
};

}  // namespace pasde::detail
