"""The tables in docs/checkpoints.md describe real checkpoints."""

import math
import struct

import numpy as np
import pytest
from checkpoint_parts import framed, parts_of

import pasde

SPACE = {"n": pasde.Integer(2, 90, log=True)}


def parts(optimizer):
    return parts_of(optimizer._core.save())


def some(found, expected):
    return {name: found[name] for name in expected}


@pytest.mark.parametrize("flag", ["maximize", "asynchronous"])
def test_the_options_and_the_space(flag):
    options = {"budget": 70, "n_constraints": 3, "batch_size": 5, "seed": 11, "target": 0.25}
    method = pasde.Anchored(population=9, model=False)
    found = parts(pasde.Optimizer(SPACE, x0=[[4], [6]], method=method, **options, **{flag: True}))
    flags = {"maximize": 0, "asynchronous": 0, "noisy": 0, flag: 1}
    # Python starts with the least room, and reserves more as it goes.
    sizes = {"dimension": 1, "x0_count": 2, "max_pending": 1, "max_remembered": 1, "method": 0}
    expected = options | flags | sizes | {"n_residuals": 0}
    assert some(found["Options"], expected) == expected
    assert found["Settings"] == {"population": 9, "model": 0}
    variable = {"low": 2, "high": 90, "kind": 1, "log": 1}
    assert some(found["Variables"][0], variable) == variable
    assert found["Starting points"] == (4, 6)
    assert found["Note"] == b'{"pasde": 1, "names": ["n"], "choices": {}}'


def test_a_fits_sigmas_and_priors_are_written_only_if_it_has_them():
    space = [pasde.Real(0, 9, prior=(4, 0.5)), (0, 1)]
    found = parts(pasde.Optimizer(space, n_residuals=3, absolute_sigma=True))
    assert found["Options"]["absolute_sigma"] == 1
    assert some(found["Variables"][0], ["mean", "sd"]) == {"mean": 4, "sd": 0.5}
    assert list(found["Variables"][1])[-1] == "step"
    assert list(parts(pasde.Optimizer(SPACE))["Options"])[-1] == "max_step"


def test_the_papers_settings():
    sizes = {"population": 12, "generations": 13, "levels": 4, "archive_size": 15}
    reals = {"f": 0.1, "cr": 0.2, "mu": 0.3, "sigma": 0.4, "eta": 0.6, "epsilon": 0.7}
    method = pasde.PASDE(**sizes, **reals, evaluate_mutants=False, pivot="population")
    flags = {"population_improvement": 1, "adaptive_mutation": 1, "archive_selection": 1}
    flags |= {"count_levels_from_best": 0, "evaluate_mutants": 0}
    expected = sizes | reals | flags | {"strategy": 4, "p_best": 0.05, "lambda": 0.5, "pivot": 1}
    assert some(parts(pasde.Optimizer(SPACE, method=method))["Settings"], expected) == expected


def test_progress_and_points_are_in_the_callers_units():
    starts = [[4], [6], [8], [10], [12]]
    optimizer = pasde.Optimizer(SPACE, x0=starts, budget=70, maximize=True, n_constraints=1)
    optimizer.ask(5)
    optimizer.tell([0, 1, 2], [1.5, 2.5, None], [[0.5], [-1], [0]])
    optimizer.cancel([3])
    optimizer.extend(5)
    found = parts(optimizer)
    progress = {"budget": 75, "next_id": 5, "evaluations": 3, "failures": 1, "generations": 0}
    progress |= {"lowest": 1.5, "highest": 2.5, "target_met": 0, "samples": 0}
    assert some(found["Progress"], progress) == progress
    best = {"id": 1, "x": [6], "value": 2.5, "violation": 0, "constraints": [-1]}
    assert [some(point, best) for point in found["Best"]] == [best]
    assert [(point["id"], point["x"]) for point in found["Pending"]] == [(4, [12])]
    told = [(point["outcome"], point["violation"]) for point in found["Told"]]
    assert told == [(0, 0.5), (0, 0), (0, math.inf), (2, math.inf)]
    assert sorted(found["Seen"]) == [2, 4, 6, 10]


def test_a_noisy_runs_recommendation():
    rng = np.random.default_rng(1)
    optimizer = pasde.Optimizer([(3, 5)], budget=200, noisy=True, seed=1)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, batch.x[:, 0] + rng.normal(size=len(batch)))
    found, result = parts(optimizer), optimizer.result
    [point], n = found["Recommended"], found["Progress"]["samples"]
    assert (point["x"], point["value"], n) == (result.x.tolist(), result.fun, result.n_samples)
    assert math.sqrt(found["Progress"]["squares"] / (n * (n - 1))) == result.standard_error


def test_stored_evaluations_are_the_callers_own_and_oldest_first():
    optimizer = pasde.Optimizer([(-4, 12)] * 3, budget=10_000, maximize=True, seed=1)
    x = np.random.default_rng(1).integers(-4 * 64, 12 * 64, (5000, 3)) / 64
    values = np.random.default_rng(2).permutation(5000)
    optimizer.add(x, values)
    stored = parts(optimizer)["Stored"]
    places = np.argsort(values)[[int(point["value"]) for point in stored]]
    assert [point["x"] for point in stored] == x[places].tolist()
    assert values.argmax() in places
    assert places[-1] == 4999
    assert (np.diff(places) > 0).all()


def with_settings(data, change):
    """The section of the method's settings is the second."""
    start = 32 + struct.unpack_from("<Q", data, 24)[0]
    end = start + 8 + struct.unpack_from("<Q", data, start)[0]
    content = change(data[start + 8 : end])
    return framed(data[24:start] + struct.pack("<Q", len(content)) + content + data[end:-4])


def test_a_shorter_section_leaves_defaults_and_a_longer_one_is_newer(tmp_path):
    path = tmp_path / "run"
    data = pasde.Optimizer(SPACE, method=pasde.PASDE(12, 13, cr=0.2))._core.save()
    path.write_bytes(with_settings(data, lambda content: content[:32]))
    method = pasde.Optimizer.load(path).method
    assert (method.population, method.generations, method.cr) == (12, 13, 0.9)
    path.write_bytes(with_settings(data, lambda content: content + bytes(8)))
    with pytest.raises(ValueError, match="from a newer pasde"):
        pasde.Optimizer.load(path)
