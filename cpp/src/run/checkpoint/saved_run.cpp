#include "run/checkpoint/saved_run.hpp"

#include <cinttypes>

namespace pasde::detail {

const double* SavedRun::read_numbers(Stream& stream, std::uint64_t count) {
  stream.require(count <= stream.remaining() / sizeof(double));
  auto* numbers = take<double>(stream, count);
  stream.array(numbers, count);
  return numbers;
}

void SavedRun::append(PointList& list, const SavedPoint& point) {
  if (auto* place = take<SavedPoint>(1)) list.append(*new (place) SavedPoint(point));
}

Status SavedRun::status() const {
  if (too_large_) {
    return Status::error(ErrorCode::kTooLarge,
                         "reading the checkpoint needs more than the limit of %" PRIu64 " bytes",
                         max_memory_);
  }
  if (missing_part != nullptr) return left_out(missing_part);
  return arena_.live() ? Status{} : arena_.shortage();
}

std::uint64_t SavedRun::first_id_out() const {
  std::uint64_t first = progress.next_id;
  for (const PointList* list : {&pending, &told}) {
    for (const SavedPoint& point : *list) first = std::min(first, point.id);
  }
  return first;
}

bool SavedRun::is_possible() const {
  const auto has_costs = [&](const SavedPoint& point) {
    if (!(point.value < kInfinity) || point.violation == kInfinity) return true;  // it needs none
    return point.value == 0.0 && point.outputs != nullptr &&
           std::none_of(point.outputs, point.outputs + options.n_objectives,
                        [](double cost) { return std::isnan(cost); });
  };
  bool holds = options.budget <= progress.budget && progress.budget <= limits::kBudget &&
               progress.failures <= progress.evaluations &&
               progress.evaluations + pending.size() + uncounted.size() <= progress.budget &&
               (progress.last_call == 0 ||
                (has_referee(options) && progress.last_call <= progress.budget)) &&
               best.size() <= 1 && recommended.size() == (progress.samples > 0 ? 1U : 0U) &&
               (has_referee(options) || progress.samples <= (options.n_residuals > 0 ? 1U : 0U));
  for (const PointList* list : {&best, &recommended, &pending, &told, &stored, &uncounted}) {
    const bool is_result = list == &best || list == &recommended;
    const bool is_out = list == &pending || list == &told;
    for (const SavedPoint& point : *list) {
      const bool measured = !std::isnan(point.value) && point.violation < kInfinity &&
                            (point.constraints != nullptr || options.n_constraints == 0);
      holds = holds && point.violation >= 0.0 && (options.n_objectives == 1 || has_costs(point)) &&
              (!is_result || measured) && (!is_out || point.id < progress.next_id) &&
              Space::check_point(options.variables, options.dimension, point.x, "x", 0).ok();
    }
  }
  return holds;
}

}  // namespace pasde::detail
