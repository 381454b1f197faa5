#pragma once

#include "searches/wave_search.hpp"

namespace pasde::detail {

// A tiny start may be a rounded 0, round which nothing changes at the scale that it hints at. So
// this tries each such variable of the record at larger and larger sizes, once, on either side.
class Ladder final : public WaveSearch {
 public:
  static bool suits(const Situation& situation) { return Space::has_tiny_start(situation.options); }
  using WaveSearch::WaveSearch;

  [[nodiscard]] Terms terms() const override { return {1.0, static_cast<double>(rungs_), 0.0}; }
  void start(bool /*new_record*/) override {
    if (situation_.has_record()) end_wave();
  }
  void transfer(Stream& stream) override {
    stream.bounded(next_, rungs_);
    if (transfer_wave(stream, 1)) stream.require(next_ < rungs_);
  }

 private:
  // Between two rungs the other searches find their own way. An optimum beyond the top one shows
  // from there, and six reach down to where a change is lost in rounding.
  static constexpr double kRatio = 1e3;
  static constexpr double kTop = 1e3;
  static constexpr std::size_t kRungs = 6;
  static constexpr double kFarWorse = 10.0;  // times as far behind the record, which noise never is

  [[nodiscard]] std::size_t coordinate() const { return next_ / (2 * kRungs); }
  // The variable's value on the next rung, or NaN if that is of no use.
  [[nodiscard]] double rung() const {
    const std::size_t i = workspace_.space->owner(coordinate());
    const Variable& variable = situation_.options.variables[i];
    const double from = situation_.options.x0[i];
    const double room = ((next_ / kRungs) % 2 == 0 ? variable.high : variable.low) - from;
    double size = std::min(std::abs(room) / 2.0, kTop);
    for (std::size_t k = (next_ % kRungs) + 1; k < kRungs; ++k) size /= kRatio;
    const double best =
        workspace_.space->decode_one(situation_.record.row[coordinate()], coordinate());
    const bool is_larger = size > kManyTimes * std::max(std::abs(from), std::abs(best));
    return is_larger && is_tiny_start(variable, from) ? from + std::copysign(size, room) : kNaN;
  }

  void place(std::size_t /*index*/, double* row) override {
    std::copy_n(situation_.record.row, situation_.dimension(), row);
    if (!std::isnan(rung())) row[coordinate()] = workspace_.space->encode_one(rung(), coordinate());
  }
  // A side is given up at a result that is far worse than most.
  void hear(std::size_t /*index*/, const Candidate& candidate) override {
    const Store& store = situation_.store;
    const double best = situation_.record.fitness.value;
    Fitness bar = candidate.fitness;
    bar.value = best + ((bar.value - best) / kFarWorse);
    std::size_t better = 0;
    for (std::size_t i = 0; i < store.size(); ++i) better += store[i].fitness < bar ? 1 : 0;
    next_ += 2 * better > store.size() ? kRungs - (next_ % kRungs) : 1;
  }
  void end_wave() override {
    while (next_ < rungs_ && std::isnan(rung())) ++next_;
    begin_wave(next_ < rungs_ ? 1 : 0);
  }

  std::size_t rungs_ = 2 * kRungs * situation_.dimension();
  std::size_t next_ = 0;
};

}  // namespace pasde::detail
