#pragma once

#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace pasde::detail {

// A number for an error message: 0.1 stays 0.1, and one that is off by a last bit shows it.
class NumberText {
 public:
  explicit NumberText(double value) {
    std::snprintf(text_.data(), text_.size(), "%.15g", std::isnan(value) ? NAN : value);
    if (!std::isnan(value) && std::strtod(text_.data(), nullptr) != value) {
      std::snprintf(text_.data(), text_.size(), "%.17g", value);
    }
  }

  [[nodiscard]] const char* c_str() const { return text_.data(); }

 private:
  std::array<char, 32> text_{};
};

}  // namespace pasde::detail
