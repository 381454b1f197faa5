#include "portfolio/store.hpp"

#include <array>
#include <cassert>
#include <utility>

namespace pasde::detail {

void snap_to_cells(const Workspace& workspace, double* row) {
  if (workspace.continuous == workspace.box.dimension) return;
  for (std::size_t j = 0; j < workspace.box.dimension; ++j) {
    if (workspace.cells[j] > 0.0) workspace.space->set_cell(row, j, workspace.space->cell(row, j));
  }
}

Store::Store(Arena& arena, const Workspace& workspace, std::size_t capacity)
    : workspace_(workspace),
      capacity_(capacity),
      elders_(capacity / kEldersOneIn),
      entries_(take_evaluated<Evaluation>(arena, workspace, capacity)),
      oldest_(elders_) {
  assert(capacity <= kLargest);
}

void Store::list_oldest_first(Method::Reader& reader) const {
  std::array<std::uint16_t, kLargest> order{};
  for (std::size_t i = 0; i < size_; ++i) order[i] = static_cast<std::uint16_t>(i);
  std::sort(order.begin(), order.begin() + size_, [&](std::size_t a, std::size_t b) {
    return std::pair(entries_[a].serial, a) < std::pair(entries_[b].serial, b);
  });
  for (std::size_t i = 0; i < size_; ++i) reader.read(entries_[order[i]]);
}

const Evaluation* Store::find(std::uint64_t key) const {
  const Evaluation* found =
      std::find_if(entries_, entries_ + size_, [key](const Evaluation& e) { return e.key == key; });
  return found == entries_ + size_ ? nullptr : found;
}

// The elders are a binary heap with the worst on top. The standard library's could differ in order
// from one platform to the next.
void Store::sift_down(std::size_t place) {
  for (std::size_t child = (2 * place) + 1; child < elders_; child = (2 * place) + 1) {
    child += child + 1 < elders_ && entries_[child].precedes(entries_[child + 1]) ? 1 : 0;
    if (!entries_[place].precedes(entries_[child])) return;
    std::swap(entries_[place], entries_[child]);
    place = child;
  }
}

Evaluation& Store::make_room() {
  if (size_ < capacity_) {
    for (std::size_t i = size_ == elders_ ? elders_ : 0; i > 0; --i) sift_down(i - 1);
    return entries_[size_++];
  }
  Evaluation& oldest = entries_[oldest_];
  oldest_ = oldest_ + 1 < capacity_ ? oldest_ + 1 : elders_;
  if (oldest.fitness < entries_[0].fitness) {
    std::swap(oldest, entries_[0]);
    sift_down(0);
  }
  return oldest;
}

void Store::add(const Evaluated& evaluated, std::uint64_t key) {
  Evaluation& entry = make_room();
  std::copy_n(evaluated.row, workspace_.box.stride, entry.row);
  snap_to_cells(workspace_, entry.row);
  entry.take_results(evaluated, workspace_);
  entry.serial = ++serial_;
  entry.key = key;
}

void Store::transfer(Stream& stream) {
  stream.bounded(size_, capacity_);
  stream.bounded(oldest_, capacity_ - 1);
  stream.require(oldest_ >= elders_);
  stream.counters(serial_);
  for (Evaluation* entry = entries_; entry != entries_ + size_; ++entry) {
    entry->transfer(stream, workspace_.box);
    stream.values(entry->serial, entry->key);
    if (entry->fitness.failed()) continue;
    stream.array(entry->constraints, workspace_.n_constraints);
    if (entry->fitness.value == kInfinity) continue;
    stream.array(entry->residuals, workspace_.n_residuals);
    stream.array(entry->costs, workspace_.n_costs);
  }
}

}  // namespace pasde::detail
