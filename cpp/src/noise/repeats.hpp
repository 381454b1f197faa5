// What the repeated evaluations in the journal of a noisy run say.
#pragma once

#include "run/checkpoint/saved_run.hpp"

namespace pasde::detail {

// Adds the uncounted evaluations of the recommended point to its samples. Another point takes its
// place if its mean is better once a pooled standard error is added, and rests on as many samples
// or on enough to be trusted.
void recommend_from_repeats(SavedRun& run);

}  // namespace pasde::detail
