#include "pasde/status.hpp"

#include <cstdarg>
#include <cstdio>

namespace pasde {

Status Status::error(ErrorCode code, const char* format, ...) noexcept {
  Status status;
  status.code_ = code;
  std::va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(status.message_.data(), status.message_.size(), format, arguments);
  va_end(arguments);
  return status;
}

}  // namespace pasde
