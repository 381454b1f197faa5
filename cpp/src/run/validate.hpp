#pragma once

#include "pasde/options.hpp"
#include "pasde/status.hpp"

namespace pasde::detail {

// The one place where options are checked. Fills in the defaults that depend on other options.
Status validate(Options& options);

}  // namespace pasde::detail
