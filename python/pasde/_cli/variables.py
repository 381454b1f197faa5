"""The problem file's [variables], and the values that each may take."""

import math
from decimal import Decimal

from .. import _checks
from .._optimizer import Optimizer
from .._space import Choice, Integer, Real, Space, Variable
from .numerals import Value, spelled
from .placeholders import ID
from .toml_file import Table, require_name

KEYS = ("low", "high", "log", "integer", "step", "prior", "choices", "ordered", "start")
_OFF_STEP = 1e-6  # of a step: as far as the core lets a point miss its grid


def _step(variable: Real | Integer) -> float | None:
    return variable.step or (1 if isinstance(variable, Integer) else None)


def nearest(variable: Real | Integer, x: float) -> float:
    """Of the values that the variable may take."""
    x = min(max(x, variable.low), variable.high)
    if (step := _step(variable)) is None:
        return x
    low = math.ceil(variable.low) if isinstance(variable, Integer) else variable.low
    first, last, size = (Decimal(repr(number)) for number in (low, variable.high, step))
    value = first + size * min(round((Decimal(x) - first) / size), int((last - first) / size))
    return int(value) if isinstance(variable, Integer) else float(value)


def ends(variable: Real | Integer) -> tuple[float, float]:
    """Its least value and its greatest, which a step may keep short of `high`."""
    return nearest(variable, variable.low), nearest(variable, variable.high)


def is_within(variable: Real | Integer, x: float) -> bool:
    slack = 0.0 if isinstance(variable, Integer) else _OFF_STEP * (variable.step or 0.0)
    return math.isfinite(x) and abs(x - nearest(variable, x)) <= slack


def middle(variable: Variable) -> Value:
    """Not finite if a bound is not."""
    if isinstance(variable, Choice):
        value: Value = variable.values[len(variable.values) // 2 if variable.ordered else 0]
        return value
    low, high = ends(variable)
    x = math.sqrt(low) * math.sqrt(high) if variable.log else low / 2 + high / 2
    x = float(f"{x:.14g}")
    return nearest(variable, round(x) if isinstance(variable, Integer) else x)


def _is_value(value: object) -> bool:
    if isinstance(value, str):
        return "\0" not in value
    return isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))


def _choice(table: Table) -> Choice:
    if extra := sorted(table.entries.keys() - {"choices", "ordered", "start"}):
        raise ValueError(f"{table.name} has choices, so it cannot have {extra[0]}")
    values = table.entries["choices"]
    if not (isinstance(values, list) and values and all(map(_is_value, values))):
        raise table.wrong("choices", "a list of strings, finite numbers or booleans")
    if len(set(map(spelled, values))) < len(values):
        raise table.wrong("choices", "a list without repeats")
    return Choice(values, table.flag("ordered"))


def _prior(table: Table) -> tuple[float, float] | None:
    match table.entries.get("prior"):
        case None:
            return None
        case [mean, sd] if {type(mean), type(sd)} <= {int, float}:
            mean, sd = (_checks.real(table.label("prior"), number) for number in (mean, sd))
            if math.isfinite(mean) and 0 < sd < math.inf:
                return mean, sd
    raise table.wrong("prior", "a mean and a standard deviation above 0, such as [4.7, 0.1]")


def _range(table: Table) -> Real | Integer:
    if "low" not in table or "high" not in table:
        raise ValueError(
            f"{table.name} needs both low and high, or choices; with a start, they may be -inf "
            "and inf"
        )
    if "ordered" in table:
        raise ValueError(f"{table.name} has no choices, so it cannot have ordered")
    bounds = {key: _checks.real(table.label(key), table.entries[key]) for key in ("low", "high")}
    for key, bound in bounds.items():
        if math.isnan(bound) or (math.isinf(bound) and "start" not in table):
            raise table.wrong(key, "finite, or infinite beside a start that shows its size")
    if (step := table.number("step")) is not None and step <= 0:
        raise table.wrong("step", "positive")
    fields = bounds["low"], bounds["high"], table.flag("log"), step
    if not table.flag("integer"):
        return Real(*fields, prior=_prior(table))
    if "prior" in table:
        raise ValueError(f"{table.name} is an integer, so it cannot have a prior")
    return Integer(*fields)


def _is_unlimited(variable: Variable) -> bool:
    if not isinstance(variable, Real) or variable.step:
        return False
    return math.isinf(variable.low) or math.isinf(variable.high)


def read_variables(section: Table) -> tuple[dict[str, Variable], dict[str, Value] | None]:
    """And the start point, if any of them has a start."""
    if not section.entries:
        raise ValueError("[variables] needs at least one, such as x = { low = 0, high = 1 }")
    variables: dict[str, Variable] = {}
    starts = {}
    for name in section.entries:
        require_name("a variable", name)
        if name.startswith("pasde."):
            raise ValueError(f"{name!r} cannot name a variable: names like {ID} are pasde's own")
        table = section.table(name, KEYS)
        variables[name] = _choice(table) if "choices" in table else _range(table)
        if "start" in table:
            starts[name] = table.entries["start"]
    # The core checks the ranges. Those without a limit wait until it is given their start.
    if limited := {name: v for name, v in variables.items() if not _is_unlimited(v)}:
        Optimizer(limited, budget=1, method="de", n_residuals=1, absolute_sigma=True)
    if not starts:
        return variables, None
    space = Space(variables)
    middles = {name: middle(v) for name, v in variables.items() if name not in starts}
    row = space.rows("start", middles | starts)[0]
    for j, (name, variable) in enumerate(variables.items()):
        if not isinstance(variable, Choice):
            if not is_within(variable, x := float(row[j])):
                kind = "a whole number" if isinstance(variable, Integer) else "a number"
                steps = f" in steps of {variable.step:g}" if variable.step else ""
                raise section.table(name).wrong("start", f"{kind} from low to high{steps}")
            row[j] = nearest(variable, x)
    return variables, space.params(row)
