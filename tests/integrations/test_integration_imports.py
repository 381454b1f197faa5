"""The optional packages stay optional."""

import importlib
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from pasde import Optimizer

EXTRAS = {"scipy", "optuna", "gest_api", "matplotlib", "loky", "distributed", "pandas", "psutil"}
EXTRAS |= {"numba"}


def extras_loaded_by(code):
    command = [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"]
    return EXTRAS.intersection(subprocess.check_output(command, text=True).split())


def test_importing_and_running_pasde_loads_no_extra():
    code = "import pasde, pasde.integrations; pasde.minimize(sum, [(0, 1)], budget=20)"
    assert extras_loaded_by(code) == set()


def test_an_integration_loads_only_its_own_extra():
    assert extras_loaded_by("import pasde.integrations.gest") == {"gest_api"}


@pytest.mark.parametrize(
    ("extra", "package"), [("scipy", "scipy"), ("optuna", "optuna"), ("gest", "gest_api")]
)
def test_a_missing_package_names_its_extra(extra, package, monkeypatch):
    for name in {package, *(name for name in sys.modules if name.startswith(f"{package}."))}:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, f"pasde.integrations.{extra}", raising=False)
    command = f"pip install --upgrade {package.replace('_', '-')}`"
    with pytest.raises(ImportError, match=f"{command}.*its `{extra}` extra"):
        importlib.import_module(f"pasde.integrations.{extra}")


def test_an_old_gest_api_is_told_the_version_that_the_extra_asks_for(monkeypatch):
    monkeypatch.delattr("gest_api.vocs.ContextualVariable")  # as in 0.1
    monkeypatch.delitem(sys.modules, "pasde.integrations.gest", raising=False)
    with pytest.raises(ImportError, match=r"gest-api 0\.2 or later"):
        importlib.import_module("pasde.integrations.gest")
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert project["project"]["optional-dependencies"]["gest"] == ["gest-api>=0.2"]


def test_a_module_with_an_extra_is_imported_on_first_use():
    assert extras_loaded_by("import pasde; pasde.integrations.gest.Generator") == {"gest_api"}
    assert "matplotlib" in extras_loaded_by("import pasde; pasde.plot.convergence")
    assert not hasattr(importlib.import_module("pasde"), "plots")


@pytest.mark.needs(module="minionpy")
def test_errors_keep_their_type_beside_an_extension_that_translates_all_exceptions(tmp_path):
    importlib.import_module("minionpy")
    Optimizer([(0, 1)]).save(tmp_path / "run")
    (tmp_path / "run").write_bytes((tmp_path / "run").read_bytes() + b"more")
    with pytest.raises(ValueError, match="damaged"):
        Optimizer.load(tmp_path / "run")
