"""Equations A1 to A24 of docs/algorithm.md. Points are rows, and axes and directions columns."""

from itertools import combinations
from math import ceil, exp, log, sqrt

import numpy as np
from numpy.linalg import norm
from scipy.optimize import nnls


def plenty(d, budget):
    return budget / (200 * d)


def mutant(x, best, x1, x2, f):
    """A1."""
    return x + f * (best - x) + f * (x1 - x2)


def pull_inside(trial, parent):
    return np.where(trial < 0, parent / 2, np.where(trial > 1, (parent + 1) / 2, trial))


def step_size(slot, cauchy):
    """A2. `cauchy` makes a draw."""
    while (f := slot + 0.1 * cauchy()) <= 0:
        pass
    return min(1.0, f)


def crossover_rate(slot, u, other_u):
    """A2."""
    return min(max(slot + 0.25 * (u - other_u), 0.0), 1.0)


def next_slot(slot, gains, z):
    """A3."""
    return 0.4 * slot + 0.6 * np.dot(gains, np.square(z)) / np.dot(gains, z)


def rotated_share(successes, trials):
    """A3. Each argument is (plain, rotated)."""
    merits = ((np.asarray(successes) + 0.5) / (np.asarray(trials) + 2)) ** 2
    return np.clip(merits[1] / merits.sum(), 0.1, 0.9)


def next_scatter(c, members):
    """A4."""
    n, d = members.shape
    deviations = members - members.mean(axis=0)
    scatter = deviations.T @ deviations
    rate = min(0.5, n / d**2)
    return (1 - rate) * c + rate * scatter / np.trace(scatter)


def fit_quadratic(z, values, cross_terms):
    """A5. Returns the gradient and the Hessian at z = 0."""
    m, d = z.shape
    order = np.argsort(values, kind="stable")
    z, heights = z[order], values[order] - values.min()
    heights = np.minimum(heights / heights[m // 2], 1000)
    rows, columns = np.tril_indices(d) if cross_terms else np.diag_indices(d)
    weights = 1 - 0.9 * np.arange(m) / m
    terms = weights[:, None] * np.column_stack([np.ones(m), z, z[:, rows] * z[:, columns]])
    normal = terms.T @ terms
    ridge = np.diag(1e-9 * np.diag(normal) + 1e-12)
    coefficients = np.linalg.solve(normal + ridge, terms.T @ (weights * heights))
    half = np.zeros((d, d))
    half[rows, columns] = coefficients[1 + d :]
    return coefficients[1 : 1 + d], half + half.T


def trust_step(slopes, curvatures, radius):
    """A6."""
    low = max(0.0, -curvatures.min())
    if curvatures.min() > 0 and norm(slopes / curvatures) <= radius:
        return -slopes / curvatures
    high = low + norm(slopes) / radius
    for _ in range(24):
        middle = (low + high) / 2
        inside = norm(slopes / (curvatures + middle)) <= radius
        low, high = (low, middle) if inside else (middle, high)
    return -slopes / (curvatures + high)


def round_size(wanted, b=1):
    """Of a round without points of the descent or the sweep."""
    return max(2, b) * ceil(max(4, wanted) / max(2, b))


def first_population(d, budget, b=1):
    """A7."""
    own = 8 * min(d, 100) ** 0.6 * plenty(d, budget) ** 0.4
    return max(6, b, int(min(own, 400, budget / 20)))


def population(first, progress, b=1):
    """A8."""
    last = max(4, b // 2)
    return last + int((first - last) * (1 - progress) ** 1.5 + 0.5)


def cloud_size(d, budget, b=1, noisy=False):
    """A9."""
    own = 1.2 * (4 + 3 * log(d)) * max(1, plenty(d, budget)) ** 0.7
    return max(b // 2, int(min(400, max(own, budget / (30 + 4 * d) if noisy else 0))))


def cloud_weights(size):
    """A10. Returns w, whose negative part is yet to be scaled, and μ."""
    w = np.log((size + 1) / (2 * np.arange(1, size + 1)))
    w /= w[w > 0].sum()
    return w, 1 / np.sum(w[w > 0] ** 2)


def into_box(u, a=0.07):
    """A11."""
    u = abs(u + a) - a
    u = np.maximum(1 + a - abs(1 + a - u), -a)
    return np.select(
        [u < a, u > 1 - a], [(u + a) ** 2 / (4 * a), 1 - (1 + a - u) ** 2 / (4 * a)], u
    )


def from_box(x, a=0.07):
    """A11, inverted."""
    return np.select(
        [x < a, x > 1 - a], [2 * np.sqrt(a * x) - a, 1 + a - 2 * np.sqrt(a * (1 - x))], x
    )


def next_mean(m, sigma, w, y):
    """A11."""
    return m + sigma * np.maximum(w, 0) @ y


def twin_mass(mu, size):
    """A12."""
    return 1 / (1 / mu - (1 - 1 / mu) / (size if size % 2 else size - 1))


def next_path(path, rate, mu, mean_step):
    """A12."""
    return (1 - rate) * path + sqrt(rate * (2 - rate) * mu) * mean_step


def next_sigma(sigma, rate, damping, relative_length):
    """A12. `relative_length` is |p| / E|N(0, I)|."""
    return sigma * exp(min(1, rate / damping * (relative_length - 1)))


def next_shape(c, c1, c_mu, path, w, y, lengths):
    """A13. `lengths` are those of y under C."""
    adjusted = np.where(w < 0, w * len(c) / lengths**2, w)
    return (1 - c1 - c_mu * w.sum()) * c + c1 * np.outer(path, path) + c_mu * (y.T * adjusted) @ y


def one_sided_slopes(ahead, centre, h):
    """A14."""
    return (ahead - centre) / h


def two_sided_slopes(ahead, behind, h):
    """A14."""
    return (ahead - behind) / (2 * h)


def bfgs_factor(u, y):
    """A15: what S is multiplied by."""
    return np.eye(len(u)) + np.outer(u, u / sqrt((u @ u) * (u @ y)) - y / (u @ y))


def constrained_step(g, c, a, x, s, room=0.0):
    """A16, by trying every set of binding rows. Returns u and the constraints' multipliers."""
    normals = np.vstack([a, s, -s])
    limits = np.concatenate([-c, 1 - room - x, x - room])
    lengths = norm(normals, axis=1)
    normals, limits = normals / lengths[:, None], limits / lengths
    for count in range(len(g) + 1):
        for binding in map(list, combinations(range(len(limits)), count)):
            rows = normals[binding]
            if np.linalg.det(rows @ rows.T) < 1e-14:
                continue
            multipliers = np.zeros(len(limits))
            multipliers[binding] = np.linalg.solve(rows @ rows.T, -rows @ g - limits[binding])
            u = -g - multipliers @ normals
            slack = np.delete(limits - normals @ u, binding)
            if multipliers.min() >= 0 and slack.min() >= -1e-12 * norm(u):
                return u, (multipliers / lengths)[: len(c)]
    raise ValueError("the constraints contradict each other")


def bend(older, newer):
    """A17, from two chords. Returns k and τ."""
    l1, l2 = norm(older), norm(newer)
    k = (newer / l2 - older / l1) / (l1 + l2)
    tangent = newer / l2 + l2 * k
    return k, tangent / norm(tangent)


def bent_line(x, alpha, step, k, tangent):
    """A17, where `step` is S u."""
    return x + alpha * step + (alpha * tangent @ step) ** 2 * k


def conjugate_step(g, last_g, last_u):
    """A18."""
    return max(0, g @ (g - last_g) / (last_g @ last_g)) * last_u - g


def grain(values):
    """A19."""
    return 1.5 * sqrt(np.mean(np.diff(values, 5) ** 2) / 252) / abs(values[0])


def meeting(slope_before, slope_after, change):
    """A20."""
    return (change - slope_after) / (slope_before - slope_after)


def depth(x, at_x, y, at_y, g):
    """A21."""
    return max(abs(at_x - at_y - g @ (x - y)), 0.001 * norm(g) * norm(x - y) ** 2)


def clearance(margin, slopes, own):
    """A22. `own` are the slopes at x."""
    return margin * np.maximum(0, norm(slopes, axis=1) - norm(own))


def level_step(slopes, depths, gain, x):
    """A22, by Lawson and Hanson's least distance programming. None if there is no such step."""
    lengths, unit = norm(slopes, axis=1), np.eye(len(x))
    normals = np.vstack([slopes / lengths[:, None], unit, -unit])
    limits = np.concatenate([(depths - gain) / lengths, 1 - x, x])
    scale = -limits.min()
    system, wanted = -np.vstack([normals.T, limits / scale]), np.append(np.zeros(len(x)), 1)
    weights, distance = nnls(system, wanted)
    residual = system @ weights - wanted
    return -scale * residual[:-1] / residual[-1] if distance > 1e-7 else None


def difficulty(left, right, width):
    """A23."""
    return (np.sqrt(1 + left) + np.sqrt(1 + right)) / width


def cloud_odds(d, budget, cloud_leads):
    """A24."""
    odds = min(max(0.1 * d * plenty(d, budget) ** 0.7, 0.1), 5)
    return odds * 2.5 if cloud_leads else odds / 2.5
