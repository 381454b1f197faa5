#include "anchored/descent.hpp"

#include "anchored/tickets.hpp"
#include "anchored/tune.hpp"

namespace pasde::detail {
namespace {
constexpr std::size_t kLargestDense = 128;
std::size_t count_free(const Workspace& w, bool enabled) {
  if (!enabled) return 0;
  if (w.n_constraints > 0 && (w.box.dimension > kLargestDense || w.n_constraints > 2000)) return 0;
  return w.continuous;
}
}

Descent::Descent(Arena& arena, const Workspace& workspace, std::size_t batch_size, bool enabled)
    : workspace_(workspace), m_(workspace.n_constraints), n_(count_free(workspace, enabled)), dense_(n_ <= kLargestDense),
      width_(std::clamp<std::size_t>(batch_size - 1, 3, kWidest)),
      v_(workspace.kernels, n_), projection_(arena, workspace.kernels, dense_ ? n_ : 0),
      free_(arena.take<std::size_t>(n_)),
      x_{arena.take<double>(workspace.box.stride), kFailed}, next_{arena.take<double>(workspace.box.stride), kFailed} {
  centre_ = arena.take<double>(workspace.box.stride);
  basis_ = v_.take(arena, dense_ ? n_ : 1);
  table_ = arena.take<double>((2 * n_ + 1) * (m_ + 1));
  gradients_ = v_.take(arena, m_ + 1);
  for (double** p : {&at_x_, &at_next_, &multipliers_, &penalties_}) *p = arena.take<double>(m_ + 1);
  for (double** p : {&h_, &p_, &dx_, &s_, &old_, &y_, &t_}) *p = v_.take(arena);
  if (!arena.live() || n_ == 0) return;
  for (std::size_t j = 0, i = 0; j < workspace.box.dimension; ++j) if (workspace.cells[j] == 0.0) free_[i++] = j;
}

double Descent::merit(const double* o) const {
  double total = o[0];
  for (std::size_t k = 1; k <= m_; ++k) total += penalties_[k] * std::max(o[k], 0.0);
  return std::isnan(total) ? kInfinity : total;
}
double Descent::reach(std::size_t i) const { return dense_ ? v_.largest(v_.row(basis_, i)) : basis_[i]; }
void Descent::move(double* out, const double* p) const {
  v_.clear(out);
  if (dense_) v_.add_rows(out, p, basis_, n_);
  else for (std::size_t j = 0; j < n_; ++j) out[j] = p[j] * basis_[j];
}
void Descent::scale_direction(std::size_t i, double factor) {
  if (dense_) v_.scale(v_.row(basis_, i), factor); else basis_[i] *= factor;
  for (std::size_t k = 0; k <= m_; ++k) gradient(k)[i] *= factor;
  s_[i] /= factor; old_[i] *= factor;
}

void Descent::start(const double* row, double radius) {
  std::copy_n(row, workspace_.box.stride, x_.row);
  x_.fitness = kFailed;
  std::fill_n(basis_, (dense_ ? n_ : 1) * v_.stride(), 0.0);
  for (std::size_t i = 0; i < n_; ++i) (dense_ ? v_.row(basis_, i) : basis_)[i] = 1.0;
  std::fill_n(multipliers_, m_ + 1, 0.0);
  std::fill_n(penalties_, m_ + 1, 0.0);
  at_x_[0] = kInfinity;
  radius_ = radius;
  iterations_ = failures_ = 0;
  has_step_ = scaled_ = false;
  central_ = TUNE(central0, 1);
  size_ = radius * TUNE(h0, 0.1);
  recent_ = total_ = 0;
  theta_ = TUNE(theta, 1e-5);
  begin_stencil();
}

void Descent::begin_stencil() {
  in_line_ = false;
  const double noise = scaled_ && std::isfinite(at_x_[0]) ? TUNE(hfloor, 2) * std::sqrt(kEpsilon * std::abs(at_x_[0])) : 0.0;
  v_.clear(t_);
  for (std::size_t i = 0; i < n_; ++i) {
    const double r = reach(i);
    h_[i] = clip(std::max(size_, noise), TUNE(xfloor, 1e-13) / r, 0.2 / r);
    if (!dense_) t_[i] = h_[i] * r;
    for (std::size_t j = 0; dense_ && j < n_; ++j) t_[j] = std::max(t_[j], h_[i] * std::abs(v_.row(basis_, i)[j]));
  }
  std::copy_n(x_.row, workspace_.box.stride, centre_);
  recentred_ = x_.fitness.failed();
  for (std::size_t j = 0; j < n_; ++j) {
    double& c = centre_[free_[j]];
    const double inside = clip(clip(c, t_[j], 1.0 - t_[j]), 0.0, 1.0);
    recentred_ = recentred_ || inside != c;
    c = inside;
  }
  if (!recentred_) std::copy_n(at_x_, m_ + 1, outputs(2 * n_));
  wave_.begin((central_ ? 2 * n_ : n_) + (recentred_ ? 1 : 0));
}

void Descent::stencil_point(double* row, std::size_t index) const {
  std::copy_n(centre_, workspace_.box.stride, row);
  if (index >= (central_ ? 2 * n_ : n_)) return;
  const std::size_t i = index % n_;
  const double h = index < n_ ? h_[i] : -h_[i];
  if (!dense_) row[free_[i]] = clip(row[free_[i]] + h * basis_[i], 0.0, 1.0);
  for (std::size_t j = 0; dense_ && j < n_; ++j) row[free_[j]] = clip(row[free_[j]] + h * v_.row(basis_, i)[j], 0.0, 1.0);
}

void Descent::propose(Candidate& candidate) {
  candidate.ticket.kind = kDescentPoint;
  const std::size_t index = wave_.ask(candidate.ticket);
  if (!in_line_) return stencil_point(candidate.row, index);
  std::copy_n(x_.row, workspace_.box.stride, candidate.row);
  for (std::size_t j = 0; j < n_; ++j) {
    double& c = candidate.row[free_[j]];
    c = clip(c + alphas_[index] * dx_[j], 0.0, 1.0);
  }
}

void Descent::receive(const Candidate& candidate, const Fitness& record) {
  if (!wave_.owns(candidate.ticket)) return;
  const std::size_t index = candidate.ticket.index;
  const bool is_centre = index >= (central_ ? 2 * n_ : n_);
  double* o = outputs(in_line_ ? 0 : is_centre ? 2 * n_ : index);
  std::copy_n(candidate.constraints, m_, o + 1);
  o[0] = candidate.fitness.value;
  if (candidate.fitness.failed()) std::fill_n(o, m_ + 1, kInfinity);
  if (in_line_) {
    line_.insert(alphas_[index], merit(o));
    if (merit(o) < next_merit_) {
      next_merit_ = merit(o);
      alpha_ = alphas_[index];
      next_.copy_from(candidate, workspace_.box.stride);
      std::copy_n(o, m_ + 1, at_next_);
    }
  } else if (is_centre && x_.fitness.failed()) {
    x_.copy_from(candidate, workspace_.box.stride);
    std::copy_n(o, m_ + 1, at_x_);
  }
  if (!wave_.answer()) return;
  if (in_line_) end_line(record); else end_stencil();
}

void Descent::lagrangian(double* out) const {
  v_.copy(out, gradient(0));
  v_.add_rows(out, multipliers_ + 1, gradient(1), m_);
}

void Descent::end_stencil() {
  const double* mid = outputs(2 * n_);
  if (!std::isfinite(mid[0])) return;
  for (std::size_t i = 0; i < n_; ++i) {
    const double* plus = outputs(i);
    const double* minus = central_ ? outputs(n_ + i) : mid;
    double span = central_ ? 2 * h_[i] : h_[i];
    if (central_ && !std::isfinite(plus[0])) { plus = mid; span = h_[i]; }
    if (central_ && !std::isfinite(minus[0])) { minus = mid; span = h_[i]; }
    for (std::size_t k = 0; k <= m_; ++k) {
      double g = (plus[k] - minus[k]) / span;
      if (k == 0 && !central_ && scaled_ && m_ == 0) g -= TUNE(hcorr, 0.5) * h_[i];
      gradient(k)[i] = std::isfinite(g) ? g : 0.0;
    }
  }
  const double g0 = v_.norm(gradient(0));
  if (!scaled_ && !(g0 > 0 && g0 < kInfinity)) return;
  const double guess = scaled_ ? 1.0 : g0 / (radius_ * std::sqrt(double(n_)));
  if (central_ || !scaled_) {
    for (std::size_t i = 0; i < n_; ++i) {
      double bend = guess;
      if (central_) {
        const double *plus = outputs(i), *minus = outputs(n_ + i);
        double second = (plus[0] - mid[0]) + (minus[0] - mid[0]);
        for (std::size_t k = 1; k <= m_; ++k) second += multipliers_[k] * (plus[k] - 2 * mid[k] + minus[k]);
        const bool clear = std::abs(second) > 100 * kEpsilon * std::abs(mid[0]) && std::isfinite(second);
        if (clear) bend = std::abs(second) / square(h_[i]);
        if (scaled_) bend = clip(bend, TUNE(bendlo, 1e-2), TUNE(bendhi, 1e4));
        else bend = std::max(bend, std::abs(gradient(0)[i]) / (TUNE(maxstep0, 5) * radius_));
      }
      scale_direction(i, 1.0 / std::sqrt(bend));
    }
  }
  scaled_ = true;
  if (has_step_ && !(central_ && TUNE(skipc, 0))) learn();
  choose_step();
  begin_line();
}

void Descent::learn() {
  lagrangian(y_);
  if (!dense_) return;
  v_.subtract(y_, y_, old_);
  double ss = v_.dot(s_, s_);
  double sy = v_.dot(s_, y_);
  const double floor = TUNE(damp, 0.1) * ss / std::max(alpha_, 1.0);
  if (sy < floor) { v_.add(y_, (floor - sy) / ss, s_); sy = floor; }
  if (!(sy > 0 && sy < kInfinity)) return;
  double tau = ss / sy;
  if (tau > 1 || iterations_ == 1) {
    tau = std::sqrt(clip(std::pow(tau, iterations_ == 1 ? TUNE(self0, 1) : TUNE(self, 0.5)), TUNE(selfmin, 1), TUNE(selfmax, 100)));
    for (std::size_t i = 0; i < n_; ++i) scale_direction(i, tau);
    v_.scale(y_, tau);
    ss /= tau * tau;
  }
  move(t_, s_);
  v_.scale(y_, -1 / sy);
  v_.add(y_, 1 / (std::sqrt(ss) * std::sqrt(sy)), s_);
  for (std::size_t i = 0; i < n_; ++i) v_.add(v_.row(basis_, i), y_[i], t_);
  for (std::size_t k = 0; k <= m_; ++k) v_.add(gradient(k), v_.dot(s_, gradient(k)), y_);
}

void Descent::choose_step() {
  if (!dense_) {
    double* g = gradient(0);
    for (std::size_t j = 0; j < n_; ++j) {
      const double c = x_.row[free_[j]];
      if ((c <= 0 && g[j] > 0) || (c >= 1 && g[j] < 0)) g[j] = s_[j] = 0;
    }
    double beta = has_step_ ? (v_.dot(g, g) - v_.dot(g, old_)) / v_.dot(old_, old_) : 0.0;
    v_.clear(p_);
    v_.add(p_, -1, g);
    if (beta > 0 && beta < kInfinity) v_.add(p_, beta / alpha_, s_);
    if (!(v_.dot(p_, g) < 0)) { v_.clear(p_); v_.add(p_, -1, g); }
    move(dx_, p_);
    slope_ = v_.dot(p_, g);
    v_.copy(old_, g);
    return;
  }
  v_.clear(p_);
  v_.add(p_, -1, gradient(0));
  projection_.clear();
  v_.clear(y_);  // lengths of the bounds' normals
  for (std::size_t i = 0; i < n_; ++i) for (std::size_t j = 0; j < n_; ++j) y_[j] += square(v_.row(basis_, i)[j]);
  double* lengths = at_next_;
  for (std::size_t k = 1; k <= m_; ++k) lengths[k] = v_.norm(gradient(k));
  const double margin = TUNE(cmargin, 1e-2) * *std::min_element(h_, h_ + n_);
  double relax = 1.0;
  for (std::size_t turn = 0; turn < 4 * n_ + 20; ++turn) {
    move(dx_, p_);
    double worst = 1e-12 * v_.norm(p_);
    std::size_t label = 0;
    for (std::size_t k = 1; k <= m_; ++k) {
      const double c = at_x_[k] + margin * lengths[k];
      const double distance = (std::min(c, relax * c) + v_.dot(gradient(k), p_)) / lengths[k];
      if (distance > worst && distance < kInfinity) { worst = distance; label = k; }
    }
    for (std::size_t j = 0; j < n_; ++j) {
      const double c = x_.row[free_[j]] + dx_[j];
      const double distance = (std::max(c - 1, -c) - 1e-15) / std::sqrt(y_[j]);
      if (distance > worst) { worst = distance; label = m_ + 1 + j; }
    }
    if (label == 0) break;
    bool ok;
    if (label <= m_) {
      const double c = at_x_[label] + margin * lengths[label];
      ok = projection_.enforce(p_, gradient(label), -std::min(c, relax * c), label);
    } else {
      const std::size_t j = label - m_ - 1;
      const double c = x_.row[free_[j]];
      const double sign = c + dx_[j] > 1 ? 1 : -1;
      for (std::size_t i = 0; i < n_; ++i) t_[i] = sign * v_.row(basis_, i)[j];
      ok = projection_.enforce(p_, t_, sign > 0 ? 1 - c : c, label);
    }
    if (ok) continue;
    if (relax == 0) break;
    relax = relax > 0.02 ? relax * 0.25 : 0.0;
    v_.clear(p_);
    v_.add(p_, -1, gradient(0));
    projection_.clear();
  }
  move(dx_, p_);
  std::fill_n(multipliers_, m_ + 1, 0.0);
  for (std::size_t i = 0; i < projection_.count(); ++i) {
    const std::size_t label = projection_.label(i);
    if (label <= m_) multipliers_[label] = projection_.multiplier(i);
    else if (TUNE(snap, 1)) {  // land on the bound exactly
      const std::size_t j = label - m_ - 1;
      const double c = x_.row[free_[j]];
      dx_[j] = (c + dx_[j] > 0.5 ? 1.0 : 0.0) - c;
    }
  }
  slope_ = v_.dot(p_, gradient(0));
  for (std::size_t k = 1; k <= m_; ++k) {
    penalties_[k] = std::max(TUNE(pen, 2) * multipliers_[k], 0.5 * (penalties_[k] + TUNE(pen, 2) * multipliers_[k]));
    slope_ -= relax * penalties_[k] * std::max(at_x_[k], 0.0);
  }
  lagrangian(old_);
}

void Descent::begin_line() {
  if (!(v_.largest(dx_) > 0 && v_.norm(p_) < kInfinity)) return fail();
  in_line_ = true;
  line_waves_ = 0;
  line_.clear();
  next_merit_ = merit(at_x_);
  line_.insert(0, next_merit_);
  const double first = dense_ ? 1.0 : alpha_;
  alpha_ = 0;
  alphas_ = {1, TUNE(a1, 0.4), TUNE(a2, 2.2), 0.15, 5, 0.7, 1.5, 0.04};
  for (double& a : alphas_) a *= first > 0 ? first : 1;
  wave_.begin(width_);
}

void Descent::fail() {
  has_step_ = false;
  if (++failures_ > TUNE(fails, 2)) return stop();
  central_ = true;
  const double length = v_.norm(p_);
  size_ = (failures_ == 1 ? TUNE(hfail1, 0.1) : TUNE(hfail2, 1e-3)) * (std::isfinite(length) ? length : 0.0);
  theta_ = std::min(theta_ * TUNE(thetaup, 1), 0.1);
  begin_stencil();
}

void Descent::end_line(const Fitness& record) {
  const std::size_t low = line_.lowest();
  const double gain = line_[0].value - line_[low].value;
  if (++line_waves_ < TUNE(waves, 4) && line_.room() >= width_) {
    if (low == 0) {
      const auto& first = line_[1];
      double a = -0.5 * slope_ * square(first.at) / (first.value - line_[0].value - slope_ * first.at);
      a = clip(a, 0.01 * first.at, 0.4 * first.at);
      if (-slope_ * a > kEpsilon * std::abs(line_[0].value)) {
        for (std::size_t i = 0; i < width_; ++i) alphas_[i] = a, a *= 0.25;
        return wave_.begin(width_);
      }
    } else if (low + 1 == line_.size()) {
      double a = line_[low].at;
      for (std::size_t i = 0; i < width_; ++i) alphas_[i] = a *= TUNE(expand, 2.5);
      return wave_.begin(width_);
    } else {
      const auto bottom = line_.bottom(low);
      if (line_[low].value - bottom.value > TUNE(refine, 1.0) / n_ * gain) {
        const double spread = 0.3 * std::abs(bottom.at - line_[low].at);
        for (std::size_t i = 0; i < width_; ++i) alphas_[i] = std::abs(bottom.at + spread * ((i + 1) / 2) * (i % 2 ? 1 : -1));
        return wave_.begin(width_);
      }
    }
  }
  TRACE("  it %zu f %.15g gain %.3g alpha %.3g waves %zu central %d viol %.3g\n", iterations_, at_x_[0], gain, alpha_, line_waves_, central_, x_.fitness.violation);
  if (!(gain > 0)) return fail();
  bool clipped = false;
  for (std::size_t j = 0; j < n_; ++j) {
    const double c = x_.row[free_[j]] + alpha_ * dx_[j];
    clipped = clipped || c < -1e-9 || c > 1 + 1e-9;
  }
  std::swap(x_, next_);
  std::copy_n(at_next_, m_ + 1, at_x_);
  v_.copy(s_, p_);
  v_.scale(s_, alpha_);
  has_step_ = !(clipped && dense_);
  if (!has_step_) for (std::size_t i = 0; i < n_; ++i) scale_direction(i, std::sqrt(alpha_));
  ++iterations_;
  total_ += gain;
  recent_ = std::max(gain, TUNE(fade, 0.5) * recent_);
  if (gain < 4 * kEpsilon * std::abs(at_x_[0]) && failures_ > 0) return;
  if (x_.fitness.violation == 0 && record.violation == 0 && recent_ < TUNE(giveup, 3e-3) * (x_.fitness.value - record.value)) return;
  if (recent_ < TUNE(enough, 1e-24) * total_) return;
  const bool poor = alpha_ < TUNE(poor, 0.0);
  failures_ = central_ && failures_ > 0 && TUNE(keepfail, 0) ? failures_ - 1 : 0;
  central_ = poor || iterations_ % std::size_t(TUNE(cevery, 1e9)) == 0;
  size_ = (central_ ? TUNE(thetac, 1e-2) : theta_) * v_.norm(s_);
  begin_stencil();
}

void Descent::transfer(Stream& stream) {
  if (n_ == 0) return;
  x_.transfer(stream, workspace_.box);
  next_.transfer(stream, workspace_.box);
  transfer_point(stream, centre_, workspace_.box);
  v_.transfer(stream, basis_, dense_ ? n_ : 1);
  stream.array(table_, (2 * n_ + 1) * (m_ + 1));
  v_.transfer(stream, gradients_, m_ + 1);
  for (double* p : {at_x_, at_next_, multipliers_, penalties_}) stream.array(p, m_ + 1);
  for (double* p : {h_, p_, dx_, s_, old_}) v_.transfer(stream, p);
  line_.transfer(stream);
  stream.array(alphas_.data(), kWidest);
  stream.flags(in_line_, central_, has_step_, recentred_, scaled_);
  wave_.transfer(stream, in_line_ ? kWidest : 2 * n_ + 1);
  stream.counters(iterations_, failures_, line_waves_);
  stream.values(radius_, size_, slope_, alpha_, recent_, total_, next_merit_, theta_);
}

}  // namespace pasde::detail
