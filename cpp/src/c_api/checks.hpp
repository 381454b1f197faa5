// What every call of the C interface needs: checks that C's types cannot make, and error reports.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <initializer_list>
#include <utility>

#include "pasde/pasde.h"
#include "run/engine.hpp"

// Failed evaluations are NaN, which such a build would take for numbers.
#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || __FINITE_MATH_ONLY__
#error "pasde needs IEEE arithmetic: compile it with -fno-fast-math -ffp-contract=off"
#endif

namespace pasde::c_api {

// Runs `call` unless one of the named pointers is null, and reports as C expects.
template <class Call>
pasde_status checked(const char* name, pasde_error* error,
                     std::initializer_list<std::pair<const char*, const void*>> needed, Call call) {
  const auto* null = std::find_if(needed.begin(), needed.end(),
                                  [](const auto& named) { return named.second == nullptr; });
  const Status status = null == needed.end() ? call() : detail::null_argument(name, null->first);
  static_assert(sizeof(Status) <= sizeof(pasde_error));
  if (error != nullptr) {
    std::memcpy(error->message, status.message(), std::strlen(status.message()) + 1);
  }
  return static_cast<pasde_status>(status.code());
}

inline Status check_enum(const char* name, int value, int last) {
  if (value >= 0 && value <= last) return {};
  return Status::error(ErrorCode::kInvalidArgument, "%s is %d, but must be from 0 to %d", name,
                       value, last);
}

// A size between those of two releases could cut a field in half.
inline Status check_size(const char* type, std::size_t size,
                         std::initializer_list<std::size_t> earlier, std::size_t current) {
  if (size == current || std::find(earlier.begin(), earlier.end(), size) != earlier.end())
    return {};
  return Status::error(ErrorCode::kInvalidArgument,
                       "the size of %s is given as %zu, but is %zu in this library: it was not "
                       "set, or comes from the header of a newer release",
                       type, size, current);
}

}  // namespace pasde::c_api
