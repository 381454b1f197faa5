// The paper's mutations. Each draws r1, r2, ... in turn, again on meeting i or an earlier one.
#pragma once

#include <array>

#include "pasde/options.hpp"
#include "population.hpp"

namespace pasde::detail {

// What a mutation for target i draws on.
struct Parents {
  const Population& population;
  std::size_t size;  // NP
  std::size_t i;
  const double* best;  // X_best, or X_pbest
  Random& random;

  [[nodiscard]] const double* current() const { return population[i].row; }

  template <std::size_t Count>
  [[nodiscard]] std::array<const double*, Count> others() const {
    std::array<std::size_t, Count> places{};
    std::array<const double*, Count> rows{};
#pragma GCC unroll 5
    for (std::size_t k = 0; k < Count; ++k) {
      bool taken = true;
      while (taken) {
        places[k] = random.below(size);
        taken = places[k] == i;
        for (std::size_t earlier = 0; earlier < k; ++earlier) taken |= places[earlier] == places[k];
      }
      rows[k] = population[places[k]].row;
    }
    return rows;
  }
};

inline Mutation best_1(const Parents& p, double f) {
  const auto [r1, r2] = p.others<2>();
  return {p.best, {f, r1, r2}, {}};  // equation 2
}

inline Mutation best_2(const Parents& p, double f) {
  const auto [r1, r2, r3, r4] = p.others<4>();
  return {p.best, {f, r1, r2}, {f, r3, r4}};  // equation 3
}

// As printed: textbooks subtract X_i from X_best, not X_r1.
inline Mutation current_to_best_1(const Parents& p, double f) {
  const auto [r1, r2, r3] = p.others<3>();
  return {p.current(), {f, p.best, r1}, {f, r2, r3}};  // equation 4
}

inline Mutation current_to_pbest_1(const Parents& p, double f) {
  const auto [r1, r2] = p.others<2>();
  return {p.current(), {f, p.best, p.current()}, {f, r1, r2}};  // equation 5
}

inline Mutation rand_1(const Parents& p, double f) {
  const auto [r1, r2, r3] = p.others<3>();
  return {r1, {f, r2, r3}, {}};  // equation 6
}

inline Mutation rand_2(const Parents& p, double f) {
  const auto [r1, r2, r3, r4, r5] = p.others<5>();
  return {r1, {f, r2, r3}, {f, r4, r5}};  // equation 7
}

inline Mutation adaptive_mutation(const Parents& p, double lambda, double f) {
  const auto [r1, r2] = p.others<2>();
  return {p.current(), {lambda, p.best, p.current()}, {f, r1, r2}};  // equation 15
}

inline Mutation classic_mutation(Strategy strategy, const Parents& p, double f) {
  switch (strategy) {
    case Strategy::kBest1:
      return best_1(p, f);
    case Strategy::kBest2:
      return best_2(p, f);
    case Strategy::kCurrentToBest1:
      return current_to_best_1(p, f);
    case Strategy::kCurrentToPBest1:
      return current_to_pbest_1(p, f);
    case Strategy::kRand2:
      return rand_2(p, f);
    case Strategy::kRand1:
      break;
  }
  return rand_1(p, f);
}

// The target and the distinct others that its mutation draws.
inline std::size_t smallest_population(const PaperSettings& settings) {
  constexpr std::array<std::size_t, 6> kOthersByStrategy{2, 4, 3, 2, 3, 5};
  if (settings.adaptive_mutation) return 3;
  return 1 + kOthersByStrategy[static_cast<std::size_t>(settings.strategy)];
}

}  // namespace pasde::detail
