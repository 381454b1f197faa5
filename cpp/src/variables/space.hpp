#pragma once

#include <algorithm>

#include "kernels/kernels.hpp"
#include "pasde/options.hpp"
#include "pasde/status.hpp"
#include "support/arena.hpp"
#include "support/portable_math.hpp"
#include "variables/axis.hpp"

namespace pasde::detail {

// Maps the caller's variables to the plain box that a method searches, and back.
//
// Fixed variables have no coordinate, and each of the others has an Axis. With `unit` the box is
// [0, 1] in every coordinate.
class Space {
 public:
  Space(Arena& arena, const Options& options, const Kernels& kernels, bool unit);

  static Status check(const Options& options, std::size_t index);
  static Status check_point(const Variable* variables, std::size_t dimension, const double* x,
                            const char* name, std::size_t row);
  static bool is_fixed(const Variable& variable);
  // At least 1: a space of fixed variables gets a coordinate that means nothing.
  static std::size_t count_coordinates(const Options& options);
  static std::size_t count_continuous(const Options& options);
  static std::size_t count_priors(const Options& options);
  // How many points there are: 0 if a variable is continuous, and at most UINT64_MAX.
  static std::uint64_t count_points(const Options& options);
  // In a variable of the first starting point, for the default method.
  static bool has_tiny_start(const Options& options);

  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  [[nodiscard]] const Variable* variables() const { return variables_; }
  // The variable that a coordinate stands for.
  [[nodiscard]] std::size_t owner(std::size_t j) const { return owners_[j]; }
  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] const double* cells() const { return cells_; }
  // How far a coordinate can be expected to matter, as a share of its range in the box. It is 1
  // unless the bounds are so wide that they only say "no limit", and x0 says more.
  [[nodiscard]] double scale(std::size_t j) const { return plain_ ? 1.0 : axes_[j].scale(); }
  // high / low for a variable on a linear scale whose range lies on one side of 0, and otherwise 1.
  [[nodiscard]] double ratio(std::size_t j) const {
    const Variable& variable = variables_[owners_[j]];
    const double ratio = variable.high / variable.low;
    return is_positive(ratio) && !axes_[j].is_log() && scale(j) == 1.0 ? ratio : 1.0;
  }
  // As a share of the box: half-way between the bounds, on the scale that the caller chose.
  [[nodiscard]] double middle(std::size_t j) const {
    const Variable& v = variables_[owners_[j]];
    return axes_[j].is_log() && !v.log ? encode_one((v.low / 2.0) + (v.high / 2.0), j) : 0.5;
  }
  // False for a choice whose neighbouring values have nothing in common.
  [[nodiscard]] bool is_ordered(std::size_t j) const {
    return variables_[owners_[j]].kind != VariableKind::kChoice;
  }
  // A row is already the caller's point.
  [[nodiscard]] bool is_identity() const { return plain_ && !unit_; }

  void decode(const double* row, double* x) const {
    if (is_identity()) {
      std::copy_n(row, dimension_, x);
    } else {
      decode_mapped(row, x);
    }
  }
  void encode(const double* x, double* row) const;
  [[nodiscard]] double encode_one(double x, std::size_t j) const { return axes_[j].encode(x); }
  [[nodiscard]] double decode_one(double coordinate, std::size_t j) const {
    return axes_[j].decode(coordinate);
  }
  // How fast a continuous variable changes with its coordinate.
  [[nodiscard]] double slope(double coordinate, std::size_t j) const {
    return axes_[j].slope(coordinate);
  }
  // Copies a point that has passed check_point, with its stepped variables exactly on their grids.
  void copy_onto_grids(const double* x, double* copy) const;
  // A hash of the caller's point, in which 0.0 and -0.0 are alike.
  [[nodiscard]] std::uint64_t key(const double* row) const;

  // For a discrete coordinate: which of its values a row has, counting from 0.
  [[nodiscard]] std::uint64_t cell(const double* row, std::size_t j) const {
    return static_cast<std::uint64_t>(axes_[j].cell(row[j]));
  }
  void set_cell(double* row, std::size_t j, std::uint64_t cell) const {
    row[j] = axes_[j].encode(axes_[j].grid().value(static_cast<double>(cell)));
  }

 private:
  void decode_mapped(const double* row, double* x) const;

  Arena& arena_;
  const Kernels& kernels_;
  std::size_t dimension_;
  bool unit_;
  bool plain_ = true;  // every variable is free, real and linear
  Box box_;
  Variable* variables_ = arena_.take<Variable>(dimension_);
  std::size_t* owners_ = arena_.take<std::size_t>(box_.dimension);
  Axis* axes_ = arena_.take<Axis>(box_.dimension);
  double* low_ = arena_.take<double>(box_.stride);  // the box before it is scaled to [0, 1]
  double* high_ = arena_.take<double>(box_.stride);
  double* cells_ = arena_.take<double>(box_.dimension);
};

}  // namespace pasde::detail
