// The one source of all kernel sets. The including file defines PASDE_VECTOR_WIDTH. At width 1 it
// is standard C++, and otherwise it uses the vector extensions of GCC and Clang.
//
// Nothing here may have external linkage or call a library template: the linker could otherwise
// keep a copy with wide instructions for callers on a processor that lacks them.
#pragma once

#include <cstring>
#include <utility>

#include "kernels/formulas.hpp"
#include "kernels/kernels.hpp"
#include "kernels/logarithm.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace pasde::detail {
namespace {  // NOLINT(misc-anonymous-namespace-in-header)

constexpr std::size_t kWidth = PASDE_VECTOR_WIDTH;
constexpr std::size_t kParts = kLanes / kWidth;

template <std::size_t Width>
struct VectorOf {
#if PASDE_VECTOR_WIDTH > 1
  using Reals [[gnu::vector_size(8 * Width)]] = double;
  using Words [[gnu::vector_size(8 * Width)]] = std::uint64_t;
#endif
};
template <>
struct VectorOf<1> {
  using Reals = double;
  using Words = std::uint64_t;
};
using Reals = VectorOf<kWidth>::Reals;
using Words = VectorOf<kWidth>::Words;

// 0, 1, 2 and so on.
template <class Vector, std::size_t... Places>
constexpr Vector counting(std::index_sequence<Places...> /*places*/) {
  return Vector{Places...};
}
constexpr auto kCounting = counting<Words>(std::make_index_sequence<kWidth>());

template <class Vector = Reals, class Element>
Vector load(const Element* from) {
  Vector vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class Element, class Vector>
void store(Element* to, Vector vector) {
  std::memcpy(to, &vector, sizeof vector);
}

// Reads kWidth coordinates or one, so that a formula is written once for both.
template <class Value>
struct At {
  std::size_t j;
  Value operator()(const double* row) const { return load<Value>(row + j); }
};

template <class Value>
Value clip_to(Value x, Value low, Value high) {
  x = x > low ? x : low;
  return x < high ? x : high;
}

inline Words next_words(std::uint64_t* state) {
  const auto a = load<Words>(state);
  const auto b = load<Words>(state + kLanes);
  auto c = load<Words>(state + (2 * kLanes));
  auto d = load<Words>(state + (3 * kLanes));
  const Words sum = a + d;
  const Words result = ((sum << 23) | (sum >> 41)) + a;
  const Words shifted = b << 17;
  c ^= a;
  d ^= b;
  store(state, a ^ d);
  store(state + kLanes, b ^ c);
  store(state + (2 * kLanes), c ^ shifted);
  store(state + (3 * kLanes), (d << 45) | (d >> 19));
  return result;
}

template <class Mutant>
void cross_with(double* out, Mutant mutant, const Crossover crossover, std::size_t stride) {
  // Sixteen random bits under the exponent of 2^52 compare as doubles, which every set can do.
  constexpr std::uint64_t kExponent = 0x4330000000000000U;
  const Reals limit = Reals{} + (0x1p52 + static_cast<int>(crossover.rate * 65536.0));
  const double forced = mutant(At<double>{crossover.forced});
  for (std::size_t j = 0; j < stride;) {
    Words draws[kParts];
    for (std::size_t part = 0; part < kParts; ++part) {
      draws[part] = next_words(crossover.lanes->words + (part * kWidth));
    }
    for (int field = 0; field < 4 && j < stride; ++field) {
      for (std::size_t part = 0; part < kParts; ++part, j += kWidth) {
        const Words draw = (draws[part] & 0xffffU) | kExponent;
        draws[part] >>= 16;
        const Reals donor = mutant(At<Reals>{j});
        const Reals target = load(crossover.target + j);
        store(out + j, load(&draw) < limit ? donor : target);
      }
    }
  }
  out[crossover.forced] = forced;
}

template <class Place>
auto scaled(const Difference& difference, Place at) {
  return difference.weight * (at(difference.plus) - at(difference.minus));
}

template <class Value>
Value pulled_inside(Value x, Value parent) {
  const Value half = 0.5 * parent;
  const Value raised = x >= 0.0 ? x : half;
  return raised <= 1.0 ? raised : half + 0.5;
}

// Calls `use` with a function that gives the clipped mutant's coordinates.
template <class Use>
void with_mutant(const Mutation m, const Box box, Use use) {
  if (m.second.plus == nullptr) {
    use([=](auto at) {
      return clip_to(at(m.base) + scaled(m.first, at), at(box.low), at(box.high));
    });
  } else {
    use([=](auto at) {
      return clip_to(at(m.base) + scaled(m.first, at) + scaled(m.second, at), at(box.low),
                     at(box.high));
    });
  }
}

template <class Formula>
void fill(double* out, std::size_t n, Formula formula) {
  std::size_t j = 0;
  for (; j + kWidth <= n; j += kWidth) store(out + j, formula(At<Reals>{j}));
  if constexpr (kWidth > 1) {
    for (; j < n; ++j) out[j] = formula(At<double>{j});
  }
}

// Joins the upper half of the lanes with the lower, until one is left.
template <class Vector, class Join>
inline double fold_lanes(Vector lanes, Join join) {
  if constexpr (sizeof lanes == sizeof(double)) {
    return lanes;
  } else {
    typename VectorOf<sizeof lanes / sizeof(double) / 2>::Reals halves[2];
    std::memcpy(halves, &lanes, sizeof lanes);
    return fold_lanes(join(halves[0], halves[1]), join);
  }
}

// Of kLanes lanes, lane k meets lane k + 4, then k + 2, then k + 1. It overwrites the parts.
template <class Join>
inline double fold(Reals* parts, Join join) {
  for (std::size_t half = kParts / 2; half > 0; half /= 2) {
    for (std::size_t p = 0; p < half; ++p) parts[p] = join(parts[p], parts[p + half]);
  }
  return fold_lanes(parts[0], join);
}

template <class Term>
inline double sum_of_lanes(std::size_t stride, Term term) {
  Reals parts[kParts] = {};
  for (std::size_t j = 0; j < stride; j += kLanes) {
    for (std::size_t p = 0; p < kParts; ++p) parts[p] += term(At<Reals>{j + (p * kWidth)});
  }
  return fold(parts, [](auto a, auto b) { return a + b; });
}

template <class Term>
double sum(std::size_t n, Term term) {
  const std::size_t whole = n / kLanes * kLanes;
  double tail = 0.0;
  if (kWidth > 1 && whole > 0) {  // the tail's terms come from vectors that overlap the rest
    double last[kLanes];
    for (std::size_t k = 0; k < kLanes; k += kWidth) {
      const Reals terms = term(At<Reals>{n - kLanes + k});
      store(last + k, kCounting + (n % kLanes) >= kLanes - k ? terms : Reals{});
    }
    for (std::size_t k = 1; k < kLanes; ++k) tail += last[k];
  } else {
    for (std::size_t k = 0; k < kLanes && whole + k < n; ++k) tail += term(At<double>{whole + k});
  }
  return sum_of_lanes(whole, term) + tail;
}

inline void contract(double* out, const double* x, double factor, const Box& box) {
  fill(out, box.stride, [x, factor, box](auto at) {
    return clip_to(at(x) * factor, at(box.low), at(box.high));  // equation 10
  });
}

inline void mutate(double* out, const Mutation& mutation, const Box& box) {
  with_mutant(mutation, box, [&](auto mutant) { fill(out, box.stride, mutant); });
}

inline void mutate_and_cross(double* out, const Mutation& mutation, const Crossover& crossover,
                             const Box& box) {
  with_mutant(mutation, box, [&](auto mutant) { cross_with(out, mutant, crossover, box.stride); });
}

inline void cross(double* out, const double* mutant, const Crossover& crossover,
                  std::size_t stride) {
  cross_with(out, [mutant](auto at) { return at(mutant); }, crossover, stride);
}

inline void differences(double* out, const Mutation& mutation, std::size_t stride) {
  fill(out, stride, [m = mutation](auto at) { return scaled(m.first, at) + scaled(m.second, at); });
}

inline void unit_trial(double* out, const Mutation& mutation, const Crossover& crossover,
                       std::size_t stride) {
  const auto mutant = [m = mutation, parent = crossover.target](auto at) {
    return pulled_inside(at(m.base) + scaled(m.first, at) + scaled(m.second, at), at(parent));
  };
  cross_with(out, mutant, crossover, stride);
}

inline void pull_inside(double* x, const double* parent, std::size_t stride) {
  fill(x, stride, [=](auto at) { return pulled_inside(at(x), at(parent)); });
}

inline void scale(double* x, double factor, std::size_t stride) {
  fill(x, stride, [=](auto at) { return at(x) * factor; });
}

inline void subtract(double* out, const double* a, const double* b, std::size_t stride) {
  fill(out, stride, [=](auto at) { return at(a) - at(b); });
}

inline double largest(const double* x, std::size_t stride) {
  Reals most{};
  for (std::size_t j = 0; j < stride; j += kWidth) {
    const Reals next = load(x + j);
    const Reals size = next > -next ? next : -next;
    most = size > most ? size : most;
  }
  double lanes[kWidth];
  store(lanes, most);
  double result = 0.0;
  for (const double lane : lanes) result = lane > result ? lane : result;
  return result;
}

// Each lane keeps its least value and where that first stood. Nothing branches on the values.
inline std::size_t find_least(const double* values, std::size_t stride) {
  static constexpr double kPlaces[kLanes] = {0, 1, 2, 3, 4, 5, 6, 7};
  Reals least[kParts];
  Reals first[kParts] = {};
  for (std::size_t p = 0; p < kParts; ++p) least[p] = load(values + (p * kWidth));
  Reals place{};
  for (std::size_t j = kLanes; j < stride; j += kLanes) {
    place += static_cast<double>(kLanes);
    for (std::size_t p = 0; p < kParts; ++p) {
      const Reals next = load(values + j + (p * kWidth));
      first[p] = next < least[p] ? place : first[p];
      least[p] = next < least[p] ? next : least[p];
    }
  }
  const auto lesser = [](auto a, auto b) { return a < b ? a : b; };
  Reals folded[kParts];
  std::memcpy(folded, least, sizeof folded);
  const double lowest = fold(folded, lesser);
  for (std::size_t p = 0; p < kParts; ++p) {
    first[p] = least[p] == lowest ? first[p] + load(kPlaces + (p * kWidth)) : Reals{} + 0x1p53;
  }
  return static_cast<std::size_t>(static_cast<std::int64_t>(fold(first, lesser)));
}

template <std::size_t Vectors>
void count_columns(std::uint64_t* counts, const double* own, const double* values, std::size_t n) {
  Words sums[Vectors] = {};
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t v = 0; v < Vectors; ++v) {
      sums[v] = values[k] < load(own + (v * kWidth)) ? sums[v] + 1 : sums[v];
    }
  }
  for (std::size_t v = 0; v < Vectors; ++v) store(counts + (v * kWidth), sums[v]);
}

inline void count_lower(std::uint64_t* counts, const double* values, std::size_t n) {
  std::size_t j = 0;
  for (; j + (4 * kWidth) <= n; j += 4 * kWidth)
    count_columns<4>(counts + j, values + j, values, n);
  for (; j < n; j += kWidth) count_columns<1>(counts + j, values + j, values, n);
}

inline double dot(const double* a, const double* b, std::size_t stride) {
  return sum_of_lanes(stride, [=](auto at) { return at(a) * at(b); });
}

inline void dot_rows(double* out, const double* rows, std::size_t count, const double* x,
                     std::size_t stride) {
  for (std::size_t i = 0; i < count; ++i) out[i] = dot(rows + (i * stride), x, stride);
}

// Calls `use` with a number of vectors and their first column, until the stride is covered. Sums of
// several vectors side by side do not wait for each other.
template <std::size_t Vectors>
struct Columns {
  static constexpr std::size_t kVectors = Vectors;
  std::size_t first;
};

template <std::size_t Vectors, class Use>
void by_columns(std::size_t j, std::size_t stride, Use use) {
  for (; j + (Vectors * kWidth) <= stride; j += Vectors * kWidth) use(Columns<Vectors>{j});
  if constexpr (Vectors > kParts) by_columns<Vectors / 2>(j, stride, use);
}

inline void combine_rows(double* out, const double* start, const double* weights,
                         const double* rows, std::size_t count, std::size_t pitch,
                         std::size_t stride) {
  by_columns<8>(0, stride, [=](auto columns) {
    constexpr std::size_t kVectors = decltype(columns)::kVectors;
    Reals sums[kVectors];
    for (std::size_t v = 0; v < kVectors; ++v) {
      sums[v] = start == nullptr ? Reals{} : load(start + columns.first + (v * kWidth));
    }
    const double* row = rows + columns.first;
    for (std::size_t k = 0; k < count; ++k, row += pitch) {
      for (std::size_t v = 0; v < kVectors; ++v) sums[v] += weights[k] * load(row + (v * kWidth));
    }
    for (std::size_t v = 0; v < kVectors; ++v) store(out + columns.first + (v * kWidth), sums[v]);
  });
}

inline void add_outer_products(double* matrix, const double* weights, const double* rows,
                               std::size_t count, std::size_t n) {
  const std::size_t stride = (n + kLanes - 1) / kLanes * kLanes;
  by_columns<8>(0, stride, [=](auto columns) {
    constexpr std::size_t kVectors = decltype(columns)::kVectors;
    for (std::size_t j = 0; j < n; ++j) {
      double* out = matrix + (j * stride) + columns.first;
      Reals sums[kVectors];
      for (std::size_t v = 0; v < kVectors; ++v) sums[v] = load(out + (v * kWidth));
      const double* row = rows;
      for (std::size_t k = 0; k < count; ++k, row += stride) {
        const double weight = weights[k] * row[j];
        for (std::size_t v = 0; v < kVectors; ++v) {
          sums[v] += weight * load(row + columns.first + (v * kWidth));
        }
      }
      for (std::size_t v = 0; v < kVectors; ++v) store(out + (v * kWidth), sums[v]);
    }
  });
}

inline double sphere(const double* x, std::size_t n) {
  return sum(n, [=](auto at) { return at(x) * at(x); });
}

inline double rosenbrock(const double* x, std::size_t n) {
  return sum(n == 0 ? 0 : n - 1, [=](auto at) {
    const auto valley = at(x + 1) - (at(x) * at(x));
    const auto offset = at(x) - 1.0;
    return (100.0 * (valley * valley)) + (offset * offset);
  });
}

inline void from_unit(double* out, const double* unit, const double* low, const double* high,
                      std::size_t n) {
  const auto formula = [=](auto at) { return between(at(low), at(high), at(unit)); };
  if (n < kWidth) {
    for (std::size_t j = 0; j < n; ++j) out[j] = formula(At<double>{j});
    return;
  }
  // The last vector overlaps the one before. A scalar tail would branch on the values.
  for (std::size_t j = 0; j + kWidth < n; j += kWidth) store(out + j, formula(At<Reals>{j}));
  store(out + n - kWidth, formula(At<Reals>{n - kWidth}));
}

inline std::uint64_t key_of_unit(const double* unit, const double* low, const double* high,
                                 std::size_t n) {
  Words places = kCounting + 1;
  Words salts = (kCounting + 1) * kGoldenRatio;
  Words keys{};
  for (std::size_t j = 0; j < n; j += kWidth, places += kWidth, salts += kWidth * kGoldenRatio) {
    const Reals x = between(load(low + j), load(high + j), load(unit + j));
    keys += places <= n ? key_term(x, salts) : Words{};
  }
  std::uint64_t lanes[kWidth];
  store(lanes, keys);
  std::uint64_t key = 0;
  for (const std::uint64_t lane : lanes) key += lane;
  return key;
}

// The same steps as portable_log, for numbers that are known to be normal and positive.
inline void logarithms(double* out, const double* x, std::size_t stride) {
  constexpr std::uint64_t kTwoToThe52 = 0x4330000000000000U;
  for (std::size_t j = 0; j < stride; j += kWidth) {
    auto bits = load<Words>(x + j);
    const Words biased = take_exponent(bits) | kTwoToThe52;
    store(out + j, log_of_parts(load(&bits), load(&biased) - (0x1p52 + kExponentBias)));
  }
}

constexpr Kernels kernels_named(const char* name) {
  return {name,         contract,
          mutate,       mutate_and_cross,
          cross,        differences,
          unit_trial,   pull_inside,
          find_least,   kWidth < 4 ? nullptr : count_lower,
          scale,        subtract,
          largest,      logarithms,
          dot,          dot_rows,
          combine_rows, add_outer_products,
          sphere,       rosenbrock,
          from_unit,    key_of_unit};
}

}  // namespace
}  // namespace pasde::detail
// NOLINTEND(modernize-avoid-c-arrays)
