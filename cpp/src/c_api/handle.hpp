// What a pasde_optimizer is.
#pragma once

#include "pasde/optimizer.hpp"
#include "pasde/pasde.h"
#include "support/arena.hpp"

struct pasde_optimizer {
  pasde::Optimizer core;
  // For pasde_get_options.
  pasde_variable* variables;
  double* steps;
  pasde_prior* priors;         // null without any
  pasde::detail::Arena arena;  // holds those, and this struct
};
