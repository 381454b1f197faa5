#pragma once

#include "anchored/line_samples.hpp"
#include "anchored/projection.hpp"
#include "anchored/wave.hpp"

namespace pasde::detail {

class Descent {
 public:
  Descent(Arena& arena, const Workspace& workspace, std::size_t batch_size, bool enabled);

  [[nodiscard]] bool possible() const { return n_ > 0; }
  void start(const double* row, double radius);
  void stop() { wave_.begin(0); }
  [[nodiscard]] bool active() const { return wave_.open(); }
  [[nodiscard]] std::size_t ready() const { return wave_.unasked(); }
  [[nodiscard]] const Member& current() const { return x_; }
  void propose(Candidate& candidate);
  void receive(const Candidate& candidate, const Fitness& record);
  void transfer(Stream& stream);

 private:
  static constexpr std::size_t kWidest = 8;
  double merit(const double* outputs) const;
  double* outputs(std::size_t point) const { return table_ + point * (m_ + 1); }
  double* gradient(std::size_t k) const { return v_.row(gradients_, k); }
  double reach(std::size_t i) const;
  void move(double* out, const double* p) const;
  void scale_direction(std::size_t i, double factor);
  void stencil_point(double* row, std::size_t index) const;
  void begin_stencil();
  void end_stencil();
  void learn();
  void choose_step();
  void lagrangian(double* out) const;
  void begin_line();
  void end_line(const Fitness& record);
  void fail();

  const Workspace& workspace_;
  std::size_t m_, n_;
  bool dense_;
  std::size_t width_;
  Vectors v_;
  Projection projection_;
  std::size_t* free_;
  Member x_, next_;
  double *centre_, *basis_, *table_, *at_x_, *at_next_, *gradients_, *multipliers_, *penalties_, *h_;
  double *p_, *dx_, *s_, *old_, *y_, *t_;
  LineSamples<32> line_;
  std::array<double, kWidest> alphas_{};
  Wave wave_;
  bool in_line_ = false, central_ = false, has_step_ = false, recentred_ = false, scaled_ = false;
  std::size_t iterations_ = 0, failures_ = 0, line_waves_ = 0;
  double radius_ = 0, size_ = 0, slope_ = 0, alpha_ = 1, recent_ = 0, total_ = 0, next_merit_ = 0, theta_ = 0;
};

}  // namespace pasde::detail
