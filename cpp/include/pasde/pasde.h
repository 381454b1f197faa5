/* The C99 interface to pasde, a black-box optimizer: ask for points, tell their values.
 *
 * Only memory_needed, create, load, reserve and set_note allocate. Nothing else locks or makes a
 * system call. One optimizer is for one thread at a time; separate optimizers share nothing.
 *
 * A call that can fail returns a pasde_status, and changes nothing when it does. These arguments
 * mean the same in every call:
 *   optimizer    what pasde_create or pasde_load gave
 *   options      the problem; begin with pasde_default_options()
 *   out          receives the new optimizer
 *   count        how many points there are in the arrays beside it
 *   max_points   how many points those arrays have room for
 *   x            points, as rows of `dimension` doubles, one after another
 *   ids          one number for each point, by which pasde_tell knows it
 *   values       the objective's value at each point, or its row of residuals or objectives
 *   constraints  a row of `n_constraints` values for each point
 *   buffer, memory, capacity   bytes that the caller owns, and how many there are
 *   error        receives a message if the call fails; it may be NULL
 */
#ifndef PASDE_PASDE_H
#define PASDE_PASDE_H

/* NOLINTBEGIN(modernize-*,performance-enum-size): this is C */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The release of this header. pasde_version() gives that of the library. */
#define PASDE_VERSION "0.2.0"

/* Enumerations travel as int, whose size does not depend on compiler flags. */
typedef int pasde_status;
enum {
  PASDE_OK = 0,
  PASDE_INVALID_ARGUMENT = 1,
  PASDE_TOO_LARGE = 2, /* past a limit in <pasde/options.hpp>, or past max_memory */
  PASDE_OUT_OF_MEMORY = 3,
  PASDE_UNKNOWN_ID = 4, /* never asked, or already told or cancelled */
  PASDE_BUFFER_TOO_SMALL = 5,
  PASDE_NOT_A_CHECKPOINT = 6,
  PASDE_TRUNCATED_CHECKPOINT = 7,
  PASDE_DAMAGED_CHECKPOINT = 8,
  PASDE_NEWER_CHECKPOINT = 9,
  PASDE_LEFT_OUT = 10 /* the call needs a part that this build leaves out */
};

/* Names the argument and quotes its value. Empty after a call that succeeded. */
typedef struct pasde_error {
  char message[192];
} pasde_error;

enum {
  PASDE_REAL = 0,
  PASDE_INTEGER = 1, /* the whole numbers from low to high */
  PASDE_CHOICE = 2   /* likewise, but they name alternatives that have no order */
};

/* Both ends are included. A variable with only one value is fixed and costs the search nothing.
 * With x0 and the default method, a real variable's bounds may be infinite. */
typedef struct pasde_variable {
  double low;
  double high;
  int kind; /* PASDE_REAL, PASDE_INTEGER or PASDE_CHOICE */
  int log;  /* nonzero: search the logarithm; needs low > 0 */
} pasde_variable;

enum {
  PASDE_METHOD_ANCHORED = 0,
  PASDE_METHOD_PAPER = 1 /* PASDE as published; plain DE with its three strategies off */
};

/* The mutations of the paper's equations 2 to 7. */
enum {
  PASDE_BEST_1 = 0,
  PASDE_BEST_2 = 1,
  PASDE_CURRENT_TO_BEST_1 = 2,
  PASDE_CURRENT_TO_PBEST_1 = 3,
  PASDE_RAND_1 = 4,
  PASDE_RAND_2 = 5
};

/* The point about which equation 10 scales each member. */
enum {
  PASDE_PIVOT_ORIGIN = 0,    /* as published */
  PASDE_PIVOT_POPULATION = 1 /* one taken from the population, so the optimum may lie anywhere */
};

/* rho(z) of a squared residual z, as in scipy.optimize.least_squares. All but the first give
 * outliers less weight. */
enum {
  PASDE_LOSS_LINEAR = 0,  /* z */
  PASDE_LOSS_SOFT_L1 = 1, /* 2 (sqrt(1 + z) - 1) */
  PASDE_LOSS_HUBER = 2,   /* z up to 1, and then 2 sqrt(z) - 1 */
  PASDE_LOSS_CAUCHY = 3,  /* log(1 + z) */
  PASDE_LOSS_ARCTAN = 4   /* atan(z) */
};

/* What is known of a variable before a fit: one more residual, (x - mean) / sd, to which no loss
 * applies. Both are 0 for a variable that has none. */
typedef struct pasde_prior {
  double mean;
  double sd;
} pasde_prior;

/* Every set of vector kernels gives the same bits. */
enum {
  PASDE_KERNELS_FASTEST = 0,
  PASDE_KERNELS_BASELINE = 1,
  PASDE_KERNELS_AVX2 = 2,
  PASDE_KERNELS_AVX512 = 3
};

enum { PASDE_MAX_OBJECTIVES = 32 };

/* Start from pasde_default_options(). Later releases add fields only at the end, and give them
 * their defaults for a caller whose `size` stops short of them. A flag is on when nonzero. */
typedef struct pasde_options {
  size_t size; /* of this struct, as the caller was compiled; leave it as it is */

  const pasde_variable* variables; /* copied */
  size_t dimension;
  const double* x0;     /* x0_count rows that are asked first, exactly as given; copied */
  size_t x0_count;      /* 1 for a single starting point; while it is 0, x0 is not used */
  size_t n_constraints; /* values told with each point, feasible when <= 0 */
  uint64_t budget;      /* evaluations; 0: 2,000 a free variable, or what the generations need */
  uint64_t seed;
  double target; /* stop at this value; NaN: never */
  int maximize;
  int asynchronous; /* ask never waits, and each tell counts at once */
  int noisy;        /* evaluate good points again, and report a mean */
  int kernels;
  size_t batch_size;     /* how many points the caller can evaluate at once */
  size_t max_pending;    /* asynchronous points in flight; 0: 4 * batch_size, at least 64 */
  size_t max_remembered; /* all-discrete points never asked twice; 0: the budget, at most 2^20 */

  int method;
  int anchored_model;         /* 0: fit no model of the objective, for the cheapest step */
  size_t anchored_population; /* the first one; 0: from dimension, budget and batch size */

  size_t paper_population;          /* NP */
  uint64_t paper_generations;       /* G_max; 0: from the budget, else 1,500 */
  size_t paper_levels;              /* L */
  size_t paper_archive_size;        /* 0: NP */
  int paper_population_improvement; /* section 3.1 */
  int paper_adaptive_mutation;      /* section 3.2 */
  int paper_archive_selection;      /* section 3.3 */
  int paper_strategy;               /* used when adaptive mutation is off */
  int paper_count_levels_from_best; /* which end k = 0 is in equations 12 and 13 */
  int paper_evaluate_mutants;       /* 0: they enter the archive unevaluated and rank last */
  double paper_f;                   /* F, or its first value when it adapts */
  double paper_cr;                  /* CR */
  double paper_p_best;              /* the share of the population that X_pbest comes from */
  double paper_lambda;              /* the first value of lambda */
  double paper_mu, paper_sigma;     /* equation 18 */
  double paper_eta, paper_epsilon;  /* equation 19 */
  int paper_pivot;                  /* used when population improvement is on */

  /* NULL, or one for each variable; copied. Above 0: the only values are low, low + step, ... up to
   * high, and they come out as they are written in decimals. An integer's step is whole. */
  const double* steps;

  /* Above 0: tell and add take so many residuals r a point in place of its value, which is then the
   * sum of f_scale^2 loss(r^2 / f_scale^2). Not with maximize. */
  size_t n_residuals;
  int loss;
  double f_scale; /* the size from which a residual counts as an outlier */

  uint64_t patience; /* end after so many evaluations without a gain; 0: never */
  double tol;        /* a gain is an improvement of the value by more than this */

  /* Above 1: tell and add take so many values a point, and the run looks for their Pareto front.
   * Only with the default method, and not with a target or residuals. A gain is then a growth of
   * the front's hypervolume by more than the share `tol` of its bounding box. */
  size_t n_objectives;
  int maximize_each[PASDE_MAX_OBJECTIVES]; /* `maximize` turns them all on */
  size_t max_front;                        /* a larger front is thinned evenly; 0: 1,000 points */

  /* The objective changes over time. The result is the point to use now, with its estimated value,
   * and a budget of 0 means no end. It always expects noise, so `noisy` is ignored. */
  int tracking;
  /* Above 0: no variable of an asked point is further than this share of its range from the
   * result's x at that moment, or before there is one from the first of x0 or the box's middle. */
  double max_step;

  /* The residuals are already in standard deviations, so their scatter does not scale the
   * uncertainties. */
  int absolute_sigma;
  const pasde_prior* priors; /* NULL, or one for each variable; copied. They need absolute_sigma */
} pasde_options;

enum {
  PASDE_RUNNING = 0,
  PASDE_STOP_BUDGET = 1,
  PASDE_STOP_GENERATIONS = 2,
  PASDE_STOP_TARGET = 3,
  PASDE_STOP_EXHAUSTED = 4,  /* every point of a discrete space has been evaluated */
  PASDE_STOP_FLAT = 5,       /* the budget is spent, and every value was the same */
  PASDE_STOP_ALL_FAILED = 6, /* the budget is spent, and no evaluation succeeded */
  PASDE_STOP_STALLED = 7,    /* `patience` evaluations brought no gain */
  PASDE_STOP_REJECTED = 8    /* too many points in a row were rejected, or all that there are */
};

/* The best point so far. The pointers hold until the optimizer next changes. */
typedef struct pasde_result {
  const double* x;           /* NULL until an evaluation has succeeded */
  const double* constraints; /* as told for x */
  const char* message;       /* `stop`, as a sentence */
  int stop;
  double value;          /* NaN while x is NULL */
  double violation;      /* the sum of the positive constraints; 0 when feasible */
  uint64_t samples;      /* evaluations that value is the mean of */
  double standard_error; /* of that mean; NaN with fewer than two samples */
  uint64_t evaluations;  /* told, failures included; added points are not */
  uint64_t failures;
  uint64_t generations;    /* complete ones, counting the first population */
  const double* residuals; /* as told for x, before any loss; NULL if there are none */
  uint64_t rejections;

  /* With several objectives, x is the point of the front whose worst objective is best, where each
   * is scaled by the front's range. `value` and `standard_error` are those of the first. */
  const double* values;          /* of all the objectives at x; NULL with only one */
  const double* standard_errors; /* likewise; also NULL while the front is empty */
  size_t front_size;
} pasde_result;

/* What the residuals say about one variable. Only the first comes with a finite uncertainty. */
enum {
  PASDE_DETERMINED = 0,
  PASDE_UNDETERMINED = 1, /* it has no effect, or others can make up for it */
  PASDE_ON_BOUND = 2,
  PASDE_FIXED = 3,
  PASDE_DISCRETE = 4,
  PASDE_NOT_KNOWN = 5 /* the remark of pasde_get_fit_summary says why */
};

/* Why a fit lacks uncertainties, or else what to know about them. */
enum {
  PASDE_FIT_NO_REMARK = 0,
  PASDE_FIT_OTHER_METHOD = 1, /* only the default method measures slopes, and only with models */
  PASDE_FIT_TOO_LARGE = 2,    /* past a limit for fits in <pasde/options.hpp> */
  PASDE_FIT_NOT_MEASURED = 3, /* the search has not settled, or the run ended too early */
  PASDE_FIT_ROUGH_SLOPES = 4, /* rounding, jitter or failures hide them */
  PASDE_FIT_NO_SPARE_RESIDUAL = 5,
  PASDE_FIT_MOSTLY_OUTLIERS = 6, /* f_scale is far below the scatter */
  /* With these there are uncertainties. */
  PASDE_FIT_CONSTRAINED = 7,      /* they ignore a constraint that holds the result */
  PASDE_FIT_SHORT_OF_OPTIMUM = 8, /* they include the result's distance from it */
  PASDE_FIT_OUTLIER_PULLS = 9     /* f_scale is far above the scatter, and they are wider for it */
};

typedef struct pasde_fit_summary {
  double chi_square; /* the sum of the result's squared residuals and priors, with no loss */
  /* Residuals and priors, less the numbers that were fitted. One that is always 0 does not count.
   */
  uint64_t degrees_of_freedom;
  double scatter; /* the standard deviation of a residual, as the data show it; NaN if not known */
  int remark;
  const char* message; /* `remark` for people, with what would help; empty if there is none */
} pasde_fit_summary;

typedef struct pasde_optimizer pasde_optimizer;
/* Gives the value at the `n` numbers of `x`. `data` is what the caller passed to pasde_run. */
typedef double (*pasde_objective)(const double* x, size_t n, void* data);

const char* pasde_version(void);
/* What a status means in general. Never NULL. */
const char* pasde_status_text(pasde_status status);

/* Here and below, `size` is the sizeof the struct. It lets later releases add fields. */
pasde_status pasde_init_options(pasde_options* options, size_t size, pasde_error* error);

static inline pasde_options pasde_default_options(void) {
  pasde_options options;
  (void)pasde_init_options(&options, sizeof options, NULL); /* pasde_create reports a mismatch */
  return options;
}

/* The bytes that an optimizer with these options holds. With more than 64 variables, the query
 * borrows about 32 bytes for each from the heap. */
pasde_status pasde_memory_needed(const pasde_options* options, size_t* bytes, pasde_error* error);
/* Sets *out, to NULL on failure. */
pasde_status pasde_create(const pasde_options* options, pasde_optimizer** out, pasde_error* error);
/* Accepts NULL. */
void pasde_destroy(pasde_optimizer* optimizer);

/* As pasde_create and pasde_load, but the optimizer lives in the caller's memory, which may have
 * any alignment and must stay where it is. They overwrite it even if they fail. Such an optimizer
 * never uses the heap, and need not be destroyed. What pasde_memory_needed gives is always enough
 * for pasde_create_in; too little gives PASDE_BUFFER_TOO_SMALL. `checkpoint` is the `size` bytes
 * that pasde_save wrote. No input may lie in the memory. */
pasde_status pasde_create_in(const pasde_options* options, void* memory, size_t capacity,
                             pasde_optimizer** out, pasde_error* error);
pasde_status pasde_load_in(const void* checkpoint, size_t size, void* memory, size_t capacity,
                           pasde_optimizer** out, pasde_error* error);
/* The least capacity that would have served every call so far. 0 for an optimizer on the heap. */
size_t pasde_capacity_needed(const pasde_optimizer* optimizer);

/* Writes at most max_points points and their ids, and sets *count to how many. Ids count up from 0.
 * None when the run is done, when the next step waits on pending points, or at max_pending. */
pasde_status pasde_ask(pasde_optimizer* optimizer, size_t max_points, double* x, uint64_t* ids,
                       size_t* count, pasde_error* error);
/* Any pending points, in any order. NaN, as a value or a constraint, is a failed evaluation.
 * constraints has n_constraints values a point, and may be NULL when there are none. Violated
 * ones guide the search even if the value is NaN. With n_residuals, `values` has that many
 * residuals a point, here and in pasde_add, and with n_objectives that many values. */
pasde_status pasde_tell(pasde_optimizer* optimizer, size_t count, const uint64_t* ids,
                        const double* values, const double* constraints, pasde_error* error);
/* Settles pending points by their constraints alone, at no cost of budget. Each must have one that
 * is above 0 or NaN. */
pasde_status pasde_reject(pasde_optimizer* optimizer, size_t count, const uint64_t* ids,
                          const double* constraints, pasde_error* error);
/* Gives up on pending points. Their share of the budget is returned. */
pasde_status pasde_cancel(pasde_optimizer* optimizer, size_t count, const uint64_t* ids,
                          pasde_error* error);
/* Points that were evaluated elsewhere. They cost no budget. */
pasde_status pasde_add(pasde_optimizer* optimizer, size_t count, const double* x,
                       const double* values, const double* constraints, pasde_error* error);
/* Adds `evaluations` to the budget. A run that has stalled, or ended on rejections, gets new
 * patience. */
pasde_status pasde_extend(pasde_optimizer* optimizer, uint64_t evaluations, pasde_error* error);
/* Makes room to ask for or add `points` more. The run is the same as if it had been there. */
pasde_status pasde_reserve(pasde_optimizer* optimizer, size_t points, pasde_error* error);
/* Asks, evaluates and tells, pending points first, until the run is done or max_evaluations are
 * made. `made` may be NULL. Not for problems with constraints, residuals or several objectives.
 * The objective must return, and must not call this optimizer. */
pasde_status pasde_run(pasde_optimizer* optimizer, pasde_objective objective, void* data,
                       uint64_t max_evaluations, uint64_t* made, pasde_error* error);

/* For NULL, pasde_done gives 1, so that a loop ends, and the counts give 0. */
int pasde_done(const pasde_optimizer* optimizer);
size_t pasde_dimension(const pasde_optimizer* optimizer);
/* How many points ask would give now, were max_pending no limit. */
uint64_t pasde_ready(const pasde_optimizer* optimizer);
size_t pasde_pending_count(const pasde_optimizer* optimizer);
size_t pasde_checkpoint_size(const pasde_optimizer* optimizer);

/* Writes all the pending points and their ids, oldest first, and sets *count to how many. If that
 * is more than max_points, it writes only *count and gives PASDE_BUFFER_TOO_SMALL. */
pasde_status pasde_pending(const pasde_optimizer* optimizer, size_t max_points, double* x,
                           uint64_t* ids, size_t* count, pasde_error* error);
/* Fills in `result`, whose sizeof is `size`. */
pasde_status pasde_get_result(const pasde_optimizer* optimizer, pasde_result* result, size_t size,
                              pasde_error* error);
/* With several objectives: writes the feasible points that nothing dominates, by rising first
 * value, and sets *count to how many. If that is more than max_points, it writes only *count and
 * gives PASDE_BUFFER_TOO_SMALL. For each point, x gets `dimension` doubles, values n_objectives and
 * constraints n_constraints. Any of those three may be NULL. */
pasde_status pasde_front(const pasde_optimizer* optimizer, size_t max_points, double* x,
                         double* values, double* constraints, size_t* count, pasde_error* error);
/* For a run with residuals: each variable's standard deviation at the best point, the square matrix
 * of covariances, and for each variable PASDE_DETERMINED or why not. Those that are on a bound,
 * fixed or discrete are taken as constants. An undetermined variable has an infinite deviation and
 * variance. All else that is not known is NaN. It takes time as the cube of the dimension. */
pasde_status pasde_uncertainty(const pasde_optimizer* optimizer, double* deviations,
                               double* covariance, int* determinations, pasde_error* error);
/* Fills in `summary`, whose sizeof is `size`. */
pasde_status pasde_get_fit_summary(const pasde_optimizer* optimizer, pasde_fit_summary* summary,
                                   size_t size, pasde_error* error);
/* `jacobian` gets a row of `dimension` slopes for each residual, and `deviations` the standard
 * deviation of the fitted model at each. Either may be NULL. What is not known is NaN. */
pasde_status pasde_fitted_curve(const pasde_optimizer* optimizer, double* jacobian,
                                double* deviations, pasde_error* error);
/* The options in force, with defaults filled in. The pointers hold as long as the optimizer. */
pasde_status pasde_get_options(const pasde_optimizer* optimizer, pasde_options* options,
                               size_t size, pasde_error* error);

/* Checkpoints hold everything, and open on any machine, in Python and in any later release.
 * *size is set to the checkpoint's length, also when that gives PASDE_BUFFER_TOO_SMALL. */
pasde_status pasde_save(const pasde_optimizer* optimizer, void* buffer, size_t capacity,
                        size_t* size, pasde_error* error);
/* Sets *out, to NULL on failure. Refuses a run that needs more than max_memory bytes (0: 8 GiB).
 * `buffer` has the `size` bytes of a checkpoint, and `kernels` is as in pasde_options. */
pasde_status pasde_load(const void* buffer, size_t size, uint64_t max_memory, int kernels,
                        pasde_optimizer** out, pasde_error* error);
/* `size` bytes that travel with the checkpoint. The Python package keeps variable names here. */
pasde_status pasde_set_note(pasde_optimizer* optimizer, const void* note, size_t size,
                            pasde_error* error);
/* *note holds until the next pasde_set_note, and does not end in a zero byte. */
pasde_status pasde_get_note(const pasde_optimizer* optimizer, const void** note, size_t* size,
                            pasde_error* error);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,performance-enum-size) */

#endif /* PASDE_PASDE_H */
