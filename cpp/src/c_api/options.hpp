// Between C's options and the core's.
#pragma once

#include <cstddef>

#include "c_api/handle.hpp"
#include "pasde/options.hpp"
#include "pasde/pasde.h"
#include "pasde/status.hpp"

namespace pasde::c_api {

pasde_options to_c(const Options& options, const pasde_variable* variables);

// Writes as much as the caller's release knows of.
Status hand_over(pasde_options options, pasde_options* out, std::size_t size);

// `options` points into `variables`.
Status from_c(const pasde_options* given, Options& options, Block<Variable>& variables);

}  // namespace pasde::c_api
