"""Tune a PID controller on a simulated heater, through ask and tell.

The heater has two lags, a transport delay and a power limit. The controller must bring it to a
setpoint, and hold it there when a draught starts. Run: python examples/pid_tuning.py
"""

import argparse
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

import pasde

Array = NDArray[np.float64]
Gains = dict[str, float]

# The plant. Times are in seconds, and temperatures in units of the setpoint's step.
PLANT_GAIN = 2.0
HEATER_LAG = 10.0
SENSOR_LAG = 3.0
DELAY = 2.0
POWER_LIMITS = (0.0, 1.0)
DERIVATIVE_FILTER = 0.5

# The experiment.
TIME_STEP = 0.1
TIME = np.arange(1, 1201) * TIME_STEP
SETPOINT = 1.0
DRAUGHT = np.where(TIME > 70.0, 0.2, 0.0)  # the power that it carries away
SETTLED = 0.02  # the band around the setpoint

# What overshoot and a restless actuator cost, beside the error itself.
OVERSHOOT_WEIGHT = 20.0
TRAVEL_WEIGHT = 0.5

# Good gains could lie in any of several decades, so each is searched on a log scale.
SPACE = {
    "kp": pasde.Real(0.01, 100.0, log=True),
    "ki": pasde.Real(0.001, 10.0, log=True),
    "kd": pasde.Real(0.01, 100.0, log=True),
}
FIRST_GUESS = {"kp": 1.0, "ki": 0.2, "kd": 0.1}


@dataclass(frozen=True)
class Performance:
    """One entry for each controller."""

    overshoot: Array
    settling_time: Array  # infinite if it has not settled when the draught starts
    cost: Array


def simulate(controllers: Sequence[Gains]) -> tuple[Array, Array]:
    """Measured temperature and power, with a row for each time and a column for each controller."""
    kp, ki, kd = (np.array([gains[name] for gains in controllers]) for name in ("kp", "ki", "kd"))
    heater, sensor, smoothed, integral = np.zeros((4, len(controllers)))
    in_transit = deque(np.zeros((round(DELAY / TIME_STEP), len(controllers))))
    temperatures, powers = [], []
    for draught in DRAUGHT:
        error = SETPOINT - sensor
        slope = (sensor - smoothed) / DERIVATIVE_FILTER
        demand = kp * error + integral - kd * slope
        power = demand.clip(*POWER_LIMITS)
        # Anti-windup: the integral rests while it would only push further past a limit.
        integral += TIME_STEP * ki * error * ((demand - power) * error <= 0)
        smoothed += TIME_STEP * slope

        in_transit.append(power)
        heater += TIME_STEP / HEATER_LAG * (PLANT_GAIN * (in_transit.popleft() - draught) - heater)
        sensor += TIME_STEP / SENSOR_LAG * (heater - sensor)
        temperatures.append(sensor.copy())
        powers.append(power)
    return np.array(temperatures), np.array(powers)


def assess(temperature: Array, power: Array) -> Performance:
    error = temperature - SETPOINT
    rise = error[DRAUGHT == 0]
    overshoot = rise.max(axis=0).clip(min=0) / SETPOINT
    unsettled = np.abs(rise) > SETTLED * SETPOINT
    last_unsettled = (TIME[: len(rise), None] * unsettled).max(axis=0)
    absolute_error = np.abs(error).sum(axis=0) * TIME_STEP
    travel = np.abs(np.diff(power, axis=0)).sum(axis=0)
    return Performance(
        overshoot=overshoot,
        settling_time=np.where(unsettled[-1], np.inf, last_unsettled),
        cost=absolute_error + OVERSHOOT_WEIGHT * overshoot + TRAVEL_WEIGHT * travel,
    )


def tune(budget: int, seed: int) -> pasde.Result:
    # The simulator runs many controllers in the time of one, and batch_size says so.
    optimizer = pasde.Optimizer(SPACE, budget=budget, seed=seed, x0=FIRST_GUESS, batch_size=32)
    with tqdm(total=budget, desc="Tuning", unit="run") as bar:
        while not optimizer.done:
            batch = optimizer.ask()
            assert batch.params is not None  # the space has names
            optimizer.tell(batch, assess(*simulate(batch.params)).cost)
            bar.set_postfix_str(f"best cost {optimizer.result.fun:.3f}", refresh=False)
            bar.update(len(batch))
    return optimizer.result


def print_summary(before: Gains, after: Gains) -> None:
    performance = assess(*simulate([before, after]))
    rows = {name: np.array([before[name], after[name]]) for name in SPACE} | {
        "overshoot (%)": 100 * performance.overshoot,
        "settling time (s)": performance.settling_time,
        "cost": performance.cost,
    }
    print(f"{'':18}{'before':>10}{'after':>10}")
    for label, (old, new) in rows.items():
        print(f"{label:18}{old:10.3f}{new:10.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Tune a PID controller on a simulated heater.")
    parser.add_argument("--budget", type=int, default=1500, help="simulations (default: 1500)")
    parser.add_argument("--seed", type=int, default=1, help="random seed (default: 1)")
    arguments = parser.parse_args()
    try:
        result = tune(arguments.budget, arguments.seed)
    except ValueError as error:
        parser.error(str(error))
    assert result.params is not None
    print(f"{result.nfev} simulations. {result.message}\n")
    print_summary(FIRST_GUESS, result.params)


if __name__ == "__main__":
    main()
