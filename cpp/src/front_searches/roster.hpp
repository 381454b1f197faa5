#pragma once

namespace pasde::detail {

struct Roster;

// The portfolio's searches for several objectives.
void add_front_searches(Roster& roster);

}  // namespace pasde::detail
