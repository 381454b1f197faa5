// The one place that knows every mode: which method and which recommender a run gets.
#include "front/front_recommender.hpp"
#include "front_searches/trade_off.hpp"
#include "noise/referee.hpp"
#include "paper/paper_method.hpp"
#include "portfolio/portfolio.hpp"
#include "support/parts.hpp"
#include "survey/fitted_point.hpp"
#include "survey/surveyor.hpp"
#include "tracking/operating_point.hpp"

namespace pasde::detail {
namespace {

struct BestEvaluation final : Recommender {
  using Recommender::Recommender;
};

// validate() has refused a method that the build leaves out.
Method* make_method(Arena& arena, const Workspace& workspace, const Options& options) {
  if constexpr (built_with("paper")) {
    if (options.method == MethodKind::kPaper) {
      return arena.make<PaperMethod>(workspace, options.paper);
    }
  }
  if constexpr (built_with("anchored")) return arena.make<Portfolio>(workspace, options);
  return nullptr;
}

[[maybe_unused]] Assembly with_referee(Arena& arena, const Books& books, Method* search) {
  auto* referee = arena.make<Referee>(books, search);
  return {arena.make<Refereed>(search, referee), referee};
}

// An arena that only counts gives null for each part.
[[maybe_unused]] Assembly with_surveyor(Arena& arena, const Books& books, Method* search,
                                        std::size_t largest_round) {
  auto* surveyor = arena.make<Surveyor>(books, search, largest_round);
  Survey* survey = surveyor == nullptr ? nullptr : &surveyor->survey();
  Assembly parts = has_referee(books.options)
                       ? with_referee(arena, books, surveyor)
                       : Assembly{surveyor, arena.make<FittedPoint>(books, survey)};
  if (surveyor == nullptr) return parts;
  surveyor->watch(parts.recommender);
  parts.evidence = &survey->evidence();
  return parts;
}

}  // namespace

Assembly assemble(Arena& arena, const Books& books) {
  const Options& options = books.options;
  if constexpr (built_with("tracking")) {
    if (options.tracking) {
      auto* tracker = arena.make<Tracker>(books.workspace, options);
      return {tracker, arena.make<OperatingPoint>(books, tracker)};
    }
  }
  if constexpr (built_with("fronts")) {
    if (options.n_objectives > 1) {
      return {arena.make<Portfolio>(books.workspace, options, add_front_searches),
              arena.make<FrontRecommender>(books)};
    }
  }
  Method* method = make_method(arena, books.workspace, options);
  if constexpr (built_with("anchored")) {
    if (options.anchored.model && books.workspace.has_room_for_slopes()) {
      return with_surveyor(arena, books, method, Portfolio::largest_plan(books.workspace, options));
    }
  }
  if constexpr (built_with("paper") || built_with("anchored")) {
    if (has_referee(options)) return with_referee(arena, books, method);
  }
  return {method, arena.make<BestEvaluation>(books)};
}

std::size_t count_slots(const Workspace& workspace, const Options& options) {
  if (options.asynchronous) return options.max_pending;
  std::size_t size = options.x0_count;
  if (options.tracking) return size + options.batch_size;
  if (options.method == MethodKind::kPaper) {
    size += PaperMethod::largest_plan(options.paper);
  } else if constexpr (built_with("anchored")) {
    size += Portfolio::largest_plan(workspace, options);
  }
  return options.noisy ? Referee::largest_plan(options, size) : size;
}

}  // namespace pasde::detail
