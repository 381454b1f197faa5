#pragma once

#include "fit/fit_space.hpp"

namespace pasde::detail {

// The residuals near one point as a linear function, and how far that can be trusted. A *signal* is
// a change of the residuals, and like every size here it is measured by the loss's weighted norm.
struct Slopes {
  Slopes(Arena& arena, const FitSpace& fit)
      : sources(fit.variables.kernels(), 2 * (fit.size() + 1)),
        point(arena.take<double>(fit.options.dimension)),
        residuals(fit.outputs.take(arena)),
        rows(fit.outputs.take(arena, fit.size())),
        errors(sources.take(arena, fit.size())),
        signals(fit.variables.take(arena)) {}

  void swap(Slopes& other) noexcept {
    for (const auto numbers :
         {&Slopes::point, &Slopes::residuals, &Slopes::rows, &Slopes::errors, &Slopes::signals}) {
      std::swap(this->*numbers, other.*numbers);
    }
    for (const auto number : {&Slopes::noise, &Slopes::samples, &Slopes::bend}) {
      std::swap(this->*number, other.*number);
    }
  }

  void transfer(Stream& stream, const FitSpace& fit) {
    stream.array(point, fit.options.dimension);
    stream.require(
        Space::check_point(fit.space.variables(), fit.options.dimension, point, "x", 0).ok());
    fit.outputs.transfer(stream, residuals);
    fit.outputs.transfer(stream, rows, fit.size());
    sources.transfer(stream, errors, fit.size());
    fit.variables.transfer(stream, signals);
    stream.values(noise, samples, bend);
  }

  Vectors sources;  // the independent errors that went into the slopes
  double* point;
  double* residuals;  // before any loss
  double* rows;       // for each variable, its column of the Jacobian J
  // For each variable, what each source adds to that column. The rows combine as those of J do,
  // and the norm of a combination is the error of the slope in that direction.
  double* errors;
  double* signals;       // for each variable, that of a step which stood clear of the noise, or 0
  double noise = 0.0;    // the rounding or jitter of one evaluation
  double samples = 1.0;  // how many evaluations `residuals` is as good as
  double bend = 0.0;     // the relative change of the slopes for a unit of signal
};

}  // namespace pasde::detail
