/* Tunes a servo's PID gains while its 1 kHz control loop runs, one trial an episode.
 *
 * An episode steps the axis out with the trial's gains, and brings it home with gains that are
 * known to be safe. The optimizer is called in two of its ticks: ask in the first, and tell when
 * the step is over. Time is simulated, unless --real-time is given.
 *
 * Usage: online_tuning [--real-time] [EPISODES]
 */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier) */

#include <math.h>
#include <pasde/pasde.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { kGains = 3, kStepTicks = 400, kEpisodeTicks = 1400, kDelayTicks = 4 };

static const double kTick = 1e-3;   /* seconds */
static const double kStep = 1.0;    /* radians */
static const double kEndStop = 1.5; /* a trial that gets this far is abandoned */
static const double kAllowedOvershoot = 0.02;
static const double kSafeGains[kGains] = {4.0, 0.5, 0.35};

/* Stands in for the hardware: a motor with friction, a current limit and a late sensor. */
typedef struct {
  double angle;
  double speed;
  double history[kDelayTicks];
  unsigned oldest;
} Servo;

static double read_angle(const Servo* servo) { return servo->history[servo->oldest]; }

static void drive(Servo* servo, double current) {
  const double torque = 120.0 * fmax(-3.0, fmin(current, 3.0));
  servo->speed += kTick * (torque - (6.0 * servo->speed));
  servo->angle += kTick * servo->speed;
  servo->history[servo->oldest] = servo->angle;
  servo->oldest = (servo->oldest + 1) % kDelayTicks;
}

typedef struct {
  double integral;
  double last_angle;
} Pid;

static double control(Pid* pid, const double* gains, double setpoint, double angle) {
  const double speed = (angle - pid->last_angle) / kTick;
  pid->last_angle = angle;
  pid->integral += kTick * (setpoint - angle);
  return (gains[0] * (setpoint - angle)) + (gains[1] * pid->integral) - (gains[2] * speed);
}

typedef struct {
  pasde_optimizer* optimizer;
  Servo servo;
  Pid pid;
  int tick; /* within the episode */
  int stepping;
  uint64_t id;
  double gains[kGains];
  double cost; /* the integral of the absolute error */
  double peak;
  double first_cost;
} Loop;

static pasde_status begin_trial(Loop* loop, pasde_error* error) {
  size_t count = 0;
  const pasde_status status = pasde_ask(loop->optimizer, 1, loop->gains, &loop->id, &count, error);
  loop->stepping = count == 1;
  loop->cost = loop->peak = loop->pid.integral = 0.0;
  return status;
}

static pasde_status end_trial(Loop* loop, pasde_error* error) {
  const double value = loop->peak < kEndStop ? loop->cost : NAN; /* NaN: the trial failed */
  const double excess_overshoot = ((loop->peak - kStep) / kStep) - kAllowedOvershoot;
  if (loop->id == 0) loop->first_cost = value;
  loop->stepping = 0;
  loop->pid.integral = 0.0;
  return pasde_tell(loop->optimizer, 1, &loop->id, &value, &excess_overshoot, error);
}

/* One millisecond. The actuator is written first, so the optimizer only uses the time left over. */
static pasde_status tick(Loop* loop, pasde_error* error) {
  const double angle = read_angle(&loop->servo);
  drive(&loop->servo, loop->stepping ? control(&loop->pid, loop->gains, kStep, angle)
                                     : control(&loop->pid, kSafeGains, 0.0, angle));
  const int now = loop->tick;
  loop->tick = (now + 1) % kEpisodeTicks;
  if (now == 0) return begin_trial(loop, error);
  if (!loop->stepping) return PASDE_OK;
  loop->cost += kTick * fabs(kStep - angle);
  loop->peak = fmax(loop->peak, angle);
  return now == kStepTicks || loop->peak >= kEndStop ? end_trial(loop, error) : PASDE_OK;
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (1e-9 * (double)now.tv_nsec);
}

static void sleep_until(double deadline) {
  const struct timespec left = {0, (long)(1e9 * (deadline - seconds()))};
  if (left.tv_nsec > 0) nanosleep(&left, NULL);
}

static pasde_status tune(Loop* loop, uint64_t episodes, int real_time, pasde_error* error) {
  const pasde_variable gains[kGains] = {
      {1.0, 200.0, PASDE_REAL, 1}, {0.01, 100.0, PASDE_REAL, 1}, {0.05, 3.0, PASDE_REAL, 1}};
  pasde_options options = pasde_default_options();
  options.variables = gains;
  options.dimension = kGains;
  options.x0 = kSafeGains;
  options.x0_count = 1;
  options.n_constraints = 1;
  options.budget = episodes;
  options.anchored_model = 0;                                            /* the cheapest step */
  pasde_status status = pasde_create(&options, &loop->optimizer, error); /* the only allocation */

  double deadline = seconds();
  /* The last episode runs to its end too, so that the axis is left at home. */
  while (status == PASDE_OK && (!pasde_done(loop->optimizer) || loop->tick != 0)) {
    status = tick(loop, error);
    deadline += kTick;
    if (real_time) sleep_until(deadline);
  }
  return status;
}

static void report(const Loop* loop, const pasde_result* best) {
  printf("%d episodes, %d abandoned. %s\n", (int)best->evaluations, (int)best->failures,
         best->message);
  if (best->x == NULL) return;
  printf("before: kp %.3g, ki %.3g, kd %.3g: error %.4f rad s\n", kSafeGains[0], kSafeGains[1],
         kSafeGains[2], loop->first_cost);
  printf("after:  kp %.3g, ki %.3g, kd %.3g: error %.4f rad s, overshoot %.1f %%\n", best->x[0],
         best->x[1], best->x[2], best->value,
         100.0 * fmax(best->constraints[0] + kAllowedOvershoot, 0.0));
}

int main(int argc, char** argv) {
  const int real_time = argc > 1 && strcmp(argv[1], "--real-time") == 0;
  char* end = NULL;
  const long episodes = strtol(argc > 1 + real_time ? argv[1 + real_time] : "300", &end, 10);
  if (argc > 2 + real_time || episodes < 1 || *end != '\0') {
    fprintf(stderr, "usage: %s [--real-time] [EPISODES]\n", argv[0]);
    return 2;
  }

  Loop loop = {0};
  pasde_error error;
  pasde_result best;
  pasde_status status = tune(&loop, (uint64_t)episodes, real_time, &error);
  if (status == PASDE_OK) status = pasde_get_result(loop.optimizer, &best, sizeof best, &error);
  if (status == PASDE_OK) {
    report(&loop, &best);
  } else {
    fprintf(stderr, "%s\n", error.message);
  }
  pasde_destroy(loop.optimizer);
  return status == PASDE_OK ? 0 : 1;
}
