#pragma once

#include "searches/line_samples.hpp"
#include "searches/wave_search.hpp"

namespace pasde::detail {

// Searches the whole range of one variable at a time through the record, for as long as that takes
// it over barriers. It does so wherever variables act more or less on their own.
class CoordinateScan final : public WaveSearch {
 public:
  static bool suits(const Situation& situation) { return !situation.options.noisy; }
  using WaveSearch::WaveSearch;

  [[nodiscard]] Terms terms() const override;
  void start(bool new_record) override;
  void transfer(Stream& stream) override;

 private:
  static constexpr std::size_t kMostSamples = 160;
  static constexpr std::size_t kWidest = 16;

  void place(std::size_t index, double* row) override;
  void hear(std::size_t index, const Candidate& candidate) override;
  void end_wave() override;

  [[nodiscard]] double cells() const { return workspace_.cells[axis_]; }
  [[nodiscard]] bool tries_every_value() const { return cells() > 0.0 && cells() <= kWidest; }
  [[nodiscard]] double samples_per_axis() const;
  [[nodiscard]] std::size_t width() const;
  void begin_axis();
  bool refine();

  std::size_t width_ = width();
  Member best_{arena_.take<double>(workspace_.box.stride), kFailed};
  std::size_t axis_ = 0;
  std::size_t axes_left_ = 0;
  std::size_t patience_ = 0;  // axes that may still fail to cross a barrier
  bool crossed_ = false;
  double origin_ = 0.0;  // where it stood on this axis, and how well
  Fitness at_origin_ = kFailed;
  LineSamples<kMostSamples> samples_;
  std::array<double, kWidest> probes_{};
};

}  // namespace pasde::detail
