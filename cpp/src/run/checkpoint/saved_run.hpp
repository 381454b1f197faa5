// What every format's reader yields. All but `state` is the first layer: it is in the caller's
// units and sign, and depends on no method.
#pragma once

#include <string_view>

#include "run/checkpoint/revision.hpp"
#include "run/patience.hpp"
#include "run/told.hpp"

namespace pasde::detail {

struct SavedPoint {
  std::uint64_t id = 0;  // of best, pending and told points
  const double* x = nullptr;
  double value = kNaN;  // NaN if it failed or is pending
  double violation = kInfinity;
  const double* constraints = nullptr;  // null if not known, as are the outputs
  const double* outputs = nullptr;      // see count_outputs
  bool raw = false;  // the outputs are as told, and not yet softened by the loss or made costs
  Outcome outcome = Outcome::kEvaluated;
  SavedPoint* next = nullptr;
};

// Points in the order of appending. It does not own them.
class PointList {
 public:
  struct Iterator {
    const SavedPoint* point;
    const SavedPoint& operator*() const { return *point; }
    void operator++() { point = point->next; }
    bool operator!=(const Iterator& other) const { return point != other.point; }
  };

  [[nodiscard]] Iterator begin() const { return {first_}; }
  [[nodiscard]] static Iterator end() { return {nullptr}; }
  [[nodiscard]] std::size_t size() const { return size_; }

  void append(SavedPoint& point) {
    point.next = nullptr;
    (size_++ == 0 ? first_ : last_->next) = &point;
    last_ = &point;
  }

 private:
  SavedPoint* first_ = nullptr;
  SavedPoint* last_ = nullptr;
  std::size_t size_ = 0;
};

struct Counts {
  std::uint64_t evaluations = 0;
  std::uint64_t failures = 0;
  std::uint64_t rejections = 0;
  double lowest = kInfinity;  // of all the values
  double highest = -kInfinity;
  std::uint64_t last_call = 0;  // the lower budget of a noisy run that has stalled, or 0
};

struct Progress : Counts {
  std::uint64_t budget = 0;  // after any extension
  std::uint64_t next_id = 0;
  std::uint64_t generations = 0;
  bool target_met = false;
  std::uint64_t samples = 0;  // of the recommended point
  double squares = 0.0;       // their sum of squared deviations from the mean
  Drought drought;
};

class SavedRun {
 public:
  explicit SavedRun(std::uint64_t max_memory, Buffer* buffer = nullptr)
      : arena_(Arena::Mode::kAllocate, buffer, Buffer::End::kBorrowed), max_memory_(max_memory) {}

  // Memory that lasts as long as this does. Null from the first refusal on, which status() gives.
  template <class T>
  T* take(std::uint64_t count) {
    too_large_ = too_large_ || arena_.bytes() + (count * sizeof(T)) > max_memory_;
    return too_large_ ? nullptr : arena_.take<T>(count);
  }
  // The same, where a refusal also stops the reading.
  template <class T>
  T* take(Stream& stream, std::uint64_t count) {
    T* room = stream.ok() ? take<T>(count) : nullptr;
    stream.require(room != nullptr);
    return room;
  }
  // The next `count` numbers, or null if they cannot be read.
  const double* read_numbers(Stream& stream, std::uint64_t count);
  void append(PointList& list, const SavedPoint& point);
  Arena& arena() { return arena_; }
  Status status() const;

  // The first id of a synchronous run's round.
  [[nodiscard]] std::uint64_t first_id_out() const;
  // Whether the counts agree and every point lies in the space. The options must be valid.
  [[nodiscard]] bool is_possible() const;

  Options options;  // with the budget that the run began with
  Progress progress;
  PointList best;
  PointList recommended;  // in place of the best; a noisy run's has means for its numbers
  PointList pending;
  PointList told;                       // in a round that is not complete
  PointList stored;                     // oldest first
  PointList uncounted;                  // evaluated after the checkpoint was written
  const std::uint64_t* seen = nullptr;  // the keys of the duplicate filter
  std::size_t seen_count = 0;
  std::string_view front;  // as Recommender::transfer_front wrote it, with several objectives
  std::string_view note;

  std::uint64_t revision = kNoRevision;
  std::string_view state;
  const char* missing_part = nullptr;  // one that the state needs, and this build leaves out

 private:
  Arena arena_;
  std::uint64_t max_memory_;
  bool too_large_ = false;
};

// Inline, so that a build without texts drops `how`.
inline Status damaged(const char* how) {
  return Status::error(ErrorCode::kDamagedCheckpoint, "the checkpoint is damaged: %s", how);
}

}  // namespace pasde::detail
