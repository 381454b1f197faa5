"""`pasde report`: a run as one HTML page, with nothing to fetch."""

import base64
import hashlib
import math
from collections import defaultdict
from importlib import resources
from pathlib import Path

import numpy as np

from .. import __version__
from .._files import write_atomically
from .._result import Result, Status
from .folder import RunFolder
from .logs import log_tails
from .markup import Html, section, table, tag
from .messages import Exit, UserError
from .numerals import rounded
from .records import Records, folder_name
from .report_front import front_sections
from .report_pictures import Pictures
from .report_tables import best_evaluations, best_point, further_outputs, verdict
from .result_keys import UNNAMED

_MOST_CAUSES = 20
_MOST_IDS = 8
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{}'"


def _resource(name: str) -> Html:
    return Html(resources.files(__package__).joinpath(name).read_text("utf-8"))


def _failures(folder: RunFolder, result: Result) -> Html:
    causes: defaultdict[str, list[int]] = defaultdict(list)
    for number, why in zip(result.history["id"].tolist(), result.history["error"], strict=True):
        if why:
            causes[why].append(number)
    rows = []
    for why, ids in sorted(causes.items(), key=lambda cause: -len(cause[1]))[:_MOST_CAUSES]:
        tails = log_tails(folder.evaluations / folder_name(ids[0]))
        logs = tag("details", tag("summary", f"Logs of {ids[0]}"), tag("pre", tails))
        listed = ", ".join(map(str, ids[:_MOST_IDS])) + (", …" if ids[_MOST_IDS:] else "")
        rows.append((len(ids), listed, tag("div", why, logs if tails else "")))
    if not rows:
        return section("Failures", tag("p", f"{result.nfail or 'No'} evaluations failed."))
    remark = f"{result.nfail} of {result.nfev} failed. Their folders are in evaluations/."
    if len(causes) > len(rows):
        remark += f" These are the commonest {len(rows)} of {len(causes)} causes."
    return section("Failures", tag("p", remark), table(("Count", "Evaluations", "Cause"), rows))


def _page(folder: RunFolder) -> str:
    description = folder.description()
    run = folder.stored()
    optimizer, result = run.optimizer, run.result(final=True)
    records = Records(
        optimizer._space, description.objectives, description.limits, description.outputs
    )
    counts = len(records.objectives), sum(len(c.rows(0.0)) for c in records.limits)
    if counts != (len(optimizer._directions), optimizer._n_constraints):
        raise UserError(f"{folder.manifest} does not belong to {folder.checkpoint}")
    found = result.params is not None
    goal = "Greatest" if optimizer._maximize else "Least"
    options, label = optimizer._core.options(), records.objectives[0]
    if options["n_residuals"] and label == UNNAMED:
        label = "sum of losses" if options["loss"] else "sum of squares"
    facts: dict[str, object] = {}
    if result.front is None:
        facts[f"{goal} {label}"] = rounded(result.fun) if found else "none"
    else:
        facts["Points on the front"] = f"{len(result.front):,}"
    facts |= {
        "Evaluations": f"{result.nfev:,} of {optimizer.budget:,}",
        "Failed": f"{result.nfail:,}",
        "Simulator time": _duration(float(np.nansum(result.history["seconds"]))),
    }
    if result.nreject:
        facts["Not simulated"] = f"{result.nreject:,}"
    if records.limits and found:
        facts["Constraints"] = verdict(result.feasible, "all met", "not met")
    state = "The run has not finished." if result.status is Status.RUNNING else result.message
    target = options["target"]
    state += f" Method {type(optimizer.method).__name__}, seed {optimizer.seed}"
    state += "." if math.isnan(target) else f", target {rounded(target)}."
    pictures = Pictures(records, result, folder.curves, label)
    deviations = records.output_deviations(run, result)
    script = _resource("report.js")
    policy = _POLICY.format(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode())
    title = f"{folder.path.resolve().name}: {description.problem}"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", name="generator", content=f"pasde {__version__}"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("title", title),
        tag("style", _resource("report.css")),
    )
    cards = (tag("div", tag("dt", name), tag("dd", value)) for name, value in facts.items())
    top = (tag("h1", title), tag("p", state), tag("dl", *cards, class_="facts"))
    main = tag(
        "main",
        *top,
        *front_sections(records, run, result),
        best_point(records, run, result, deviations),
        *pictures.of_the_fit(),
        *further_outputs(records, run, result, deviations, pictures.of_the_columns()),
        *pictures.of_the_search(),
        *best_evaluations(records, run),
        _failures(folder, result),
        *pictures.of_the_method(),
    )
    body = tag("body", main, tag("script", script))
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def _duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds >= 7200 else (60, "min") if seconds >= 120 else (1, "s")
    return f"{seconds / size:,.1f} {unit}"


def report(path: Path, out: Path | None) -> Exit:
    out = out or path / "report.html"
    if out.suffix.lower() not in (".html", ".htm"):  # so that a slip cannot overwrite a result
        raise UserError(f"--out is {out}, but must be a file name that ends in .html")
    write_atomically(out, _page(RunFolder(path)).encode())
    print(f"The report is {out}")
    return Exit.OK
