#pragma once

#include "fit/estimate.hpp"
#include "survey/step_length.hpp"

namespace pasde::detail {

// Measures the slopes at one point, along a line for each variable. It asks for its nodes in waves:
// first a pair on each line, and then more on the lines whose slope is still in doubt.
class SurveyStencil {
 public:
  SurveyStencil(Arena& arena, const FitSpace& fit) : arena_(arena), fit_(fit) {}

  // Begins at the point and residuals that `into` has. The lines follow the directions of an
  // earlier estimate, or without one the variables. `grain` is the least signal that the model has
  // been seen to give. With `at_once` the first wave has every node.
  void lay(Slopes& into, const Estimate* guide, double grain, bool at_once);
  [[nodiscard]] std::size_t wave_size() const { return wave_size_; }
  void place(const Slopes& into, std::size_t index, double* point) const;
  // Where the residuals of a node that succeeded are to be written.
  double* take(std::size_t index);
  // Reads a complete wave, and plans one of at most so many nodes. If there is none, it completes
  // the slopes and returns false.
  bool advance(Slopes& into, std::uint64_t most);
  // The largest relative error along any of its own lines.
  [[nodiscard]] double line_error() const;

  // At least a row of outputs for each variable, which is free while no wave is out.
  [[nodiscard]] double* scratch() const { return nodes_; }
  void transfer(Stream& stream);

 private:
  static constexpr std::size_t kNodes = Differences::kMostNodes;
  struct Line {
    std::size_t pivot = 0;
    double length = 0.0;  // of a step; with one side it has that side's sign
    bool one_sided = false;
    std::size_t asked = 0;  // nodes at this length; 0 once the line is done
    std::array<bool, kNodes> succeeded{};
    StepLength search;
  };

  [[nodiscard]] double* direction(std::size_t j) const {
    return fit_.variables.row(directions_, j);
  }
  [[nodiscard]] double first_length(const Slopes& into, const Estimate* guide, double grain,
                                    std::size_t j) const;
  void free_from_corner(const double* centre, std::size_t j, double wanted);
  [[nodiscard]] StepLength::Setting setting(const Slopes& into, std::size_t j) const;
  void set_length(const double* centre, std::size_t j, double wanted);
  void ask(std::size_t j, std::size_t nodes);
  [[nodiscard]] bool may_be_luck(const StepLength::Reading& reading) const;
  void doubt_quiet_lines(const Slopes& into, std::uint64_t most);
  void read(Slopes& into, std::size_t j, std::uint64_t most);
  void conclude(Slopes& into);
  [[nodiscard]] double noise() const;

  Arena& arena_;
  const FitSpace& fit_;
  Line* lines_ = arena_.take<Line>(fit_.size());
  double* directions_ = fit_.variables.take(arena_, fit_.size());
  double* nodes_ = fit_.outputs.take(arena_, kNodes* fit_.size());
  std::size_t* wave_ = arena_.take<std::size_t>(kNodes * fit_.size());  // rows of `nodes_`
  std::size_t wave_size_ = 0;
  double deviation_ = 0.0;  // as in Estimate
  double known_noise_ = 0.0;
  bool has_doubted_ = false;
  double* weights_ = fit_.outputs.take(arena_);
  // Each line's nodes predict the centre's residuals with other rounding errors than its own.
  double* surprises_ = fit_.outputs.take(arena_);
  double predictions_ = 0.0;

  double* row_ = fit_.outputs.take(arena_);
  double* parts_ = fit_.variables.take(arena_);
};

}  // namespace pasde::detail
