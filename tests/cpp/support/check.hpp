// The tests are plain programs, which are quick to compile and need nothing in a cross build.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

#include "pasde/status.hpp"

namespace pasde::test {

// CTest's SKIP_RETURN_CODE.
inline constexpr int kSkipped = 77;

// Printed with a failure, to say which case it was.
inline std::string& context() {
  static std::string text;
  return text;
}

inline void check(bool holds, const char* what, const char* file, int line) {
  if (holds) return;
  std::fprintf(stderr, "%s:%d: failed: %s\n  in: %s\n", file, line, what, context().c_str());
  std::abort();
}

inline void check(const Status& status, const char* /*what*/, const char* file, int line) {
  check(status.ok(), status.message(), file, line);
}

// Any NaN is the same as any other, since processors differ in which they make.
inline bool same_bits(double a, double b) {
  return std::isnan(a) ? std::isnan(b) : a == b && std::signbit(a) == std::signbit(b);
}

inline bool same_bits(const double* a, const double* b, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    if (!same_bits(a[i], b[i])) return false;
  }
  return true;
}

inline bool refused(const Status& status, ErrorCode code, const char* words) {
  return status.code() == code && std::strstr(status.message(), words) != nullptr;
}

}  // namespace pasde::test

// Takes a condition or a Status.
#define CHECK(...) ::pasde::test::check((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
