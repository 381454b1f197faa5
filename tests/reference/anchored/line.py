"""Searches along one line: the descent's, and the sweep's. Both try three points at a time."""

from math import inf

import numpy as np

from . import equations as eq


def bottom(at, values, i):
    """Of the parabola through sample i and its neighbours; sample i if it is no dip."""
    fall, rise = np.diff(values[i - 1 : i + 2]) / np.diff(at[i - 1 : i + 2])
    if not fall <= 0 <= rise or fall == rise:
        return at[i], values[i]
    curvature = (rise - fall) / (at[i + 1] - at[i - 1])
    lowest = (at[i - 1] + at[i] - fall / curvature) / 2
    return lowest, values[i] - curvature * (lowest - at[i]) ** 2


def search_line(merits, start, slope, d, guess=1.0):
    """Returns the best multiple of a step."""
    samples, alphas = [(0.0, start)], guess * np.array([1.0, 0.33, 2.3])
    for _ in range(4):
        samples += zip(alphas, merits(alphas), strict=True)
        at, values = np.transpose(sorted(samples))
        best = values.argmin()
        i = max(best, 1)
        by_slope = -slope * at[i] ** 2 / (2 * (values[i] - start - slope * at[i]))
        if best == 0:
            alphas = np.clip(by_slope, 0.01 * at[1], 0.4 * at[1]) * 0.25 ** np.arange(3)
        elif best == len(at) - 1:
            if 0 < by_slope < 1.7 * at[best]:
                break
            alphas = at[best] * 2.5 ** np.arange(1, 4)
        else:
            lowest, value = bottom(at, values, best)
            if values[best] - value <= 2 / d * (start - values[best]):
                break
            alphas = abs(lowest + 0.3 * abs(lowest - at[best]) * np.array([0, 1, -1]))
    return at[best]


def sweep_probes(samples):
    """The sweep's next probes after these (position, value) pairs, and how many go to a dip."""
    at, values = np.transpose(sorted(samples))
    heights = values - values.min()
    unit = 0.005 * np.sort(heights)[len(at) // 2]
    ends, h = np.r_[0, at, 1], np.pad(heights / unit, 1, "edge")
    widths = np.diff(ends)
    probes = (ends[:-1] + ends[1:]) / 2
    difficulties = np.where(widths > 1e-9, eq.difficulty(h[:-1], h[1:], widths), inf)
    for i in range(1, len(at) - 1):
        lowest, height = bottom(at, heights, i)
        gap = i if lowest < at[i] else i + 1
        if height < -0.1 * unit and difficulties[gap] < inf:
            probes[gap], difficulties[gap] = lowest, height
    return probes[np.argsort(difficulties, kind="stable")[:3]], np.sum(difficulties < 0)
