"""`pasde run` and `pasde check` on programs that work, fail and get killed."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import BOWL, history, is_gone, pid_in, result, run, start, wait_for, write_problem

import pasde
from pasde._cli import main, process


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("HERE", str(tmp_path))


def test_the_result_is_that_of_minimize_to_the_bit():
    limits = r"sum = { pattern = 'sum = (\S+)', min = 2.5, max = 1e30 }"
    write_problem(run="budget = 30\nseed = 1\nworkers = 3", constraints=limits)
    assert run() == 0
    expected = pasde.minimize(
        lambda p: (
            (p["x"] - 1) * (p["x"] - 1) + p["n"],
            [p["x"] + p["n"] - 1e30, 2.5 - (p["x"] + p["n"])],
        ),
        {"x": (-2, 3), "n": pasde.Integer(1, 4)},
        budget=30,
        seed=1,
        n_constraints=2,
    )
    found = result()
    assert (found["params"], found["fun"], found["nfev"]) == (expected.params, expected.fun, 30)
    assert found["constraints"] == {"sum": expected.params["x"] + expected.params["n"]}
    assert [float(row["fun"]) for row in history()] == expected.history["fun"].tolist()
    assert all(float(row["sum"]) == float(row["x"]) + int(row["n"]) for row in history())
    assert not Path("out/evaluations").exists()


def test_maximize_target_and_start():
    variables = "x = { low = -2, high = 3, start = -2 }\nn = { low = 1, high = 5, integer = true }"
    more = {"objective": "maximize = true\ntarget = 12", "run": "asynchronous = true"}
    write_problem(variables=variables, more=more)
    assert run() == 0
    assert (result()["status"], result()["params"]) == ("target", {"x": -2, "n": 3})


def test_a_noisy_result_is_a_mean():
    write_problem('echo "loss = $(($2 * 100 + $3 % 3))"', run="budget = 60\nseed = 1\nnoisy = true")
    assert run() == 0
    assert result()["n_samples"] > 1
    assert 100 < result()["fun"] < 102


def test_no_feasible_point_has_its_own_exit_code():
    write_problem(constraints=r"sum = { pattern = 'sum = (\S+)', min = 100 }")
    assert run() == 3
    assert not result()["feasible"]


def test_a_value_stays_one_argument_and_never_becomes_a_formula():
    choices = ["=1+1", "a b; echo $HOME", "@{{x}}", "-y"]
    write_problem(
        'printf %s "$1" > got; echo "loss = $#"',
        variables=f'"=k" = {{ choices = {json.dumps(choices)} }}',
        simulator='command = ["sh", "sim.sh", "{{=k}}"]',
        more={"run": 'keep = "all"'},
    )
    assert run() == 0
    assert {p.read_text() for p in Path("out/evaluations").glob("*/got")} == set(choices)
    assert {row["'=k"] for row in history()} == {"'=1+1", choices[1], "'@{{x}}", "'-y"}
    assert run("--start-from", "out/history.csv", out="again") == 0
    assert result("again")["nfev"] == 0


def test_paths_are_relative_to_the_problem_file(monkeypatch):
    Path("lib").mkdir()
    Path("lib/bowl").write_text(BOWL)
    Path("go").write_text("#!/bin/sh\nsh lib/bowl {{x}} {{n}} > $1\n")
    Path("go").chmod(0o755)
    Path("answer").write_text("loss = -5\n")  # from a run by hand
    simulator = 'command = ["./go", "answer"]\ntemplates = ["go"]\nfiles = ["lib"]'
    write_problem(simulator=simulator, more={"objective": 'file = "answer"', "run": "workers = 4"})
    monkeypatch.chdir("lib")
    assert main(["run", "../p.toml", "--out", "../out"]) == 0
    assert result("../out")["nfail"] == 0
    assert Path("../answer").read_text() == "loss = -5\n"
    assert repr(result("../out")["params"]["x"]) in Path("../out/best/go").read_text()


def test_an_old_output_in_a_copied_folder_is_not_read():
    Path("case").mkdir()
    Path("case/answer").write_text("loss = -5")
    write_problem("", more={"simulator": 'files = ["case"]', "objective": 'file = "case/answer"'})
    assert run() == 1
    assert "was not written" in history()[0]["error"]


def test_text_reaches_the_simulator_in_an_ascii_locale(monkeypatch):
    for name, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(name, value)
    write_problem(
        variables='"é" = { choices = ["ü"] }',
        simulator='command = ["echo", "{{é}} 3"]',
        objective="pattern = 'ü (.)'",
    )
    with start() as running:
        assert "Traceback" not in running.communicate()[1]
    assert (running.returncode, result()["params"], result()["fun"]) == (0, {"é": "ü"}, 3)


def test_each_kind_of_failure_is_kept_and_the_run_goes_on(monkeypatch):
    monkeypatch.setattr(process, "MAX_OUTPUT", 2**20)
    script = """case $3 in
    0) echo broken >&2; exit 3;;
    1) sleep 100 & echo $! > "$HERE/child"; wait;;
    2) exit;;
    3) echo loss = nan; exit;;
    4) ulimit -c 0; kill -SEGV $$;;
    5) head -c 2000000 /dev/zero; sleep 100;;
    esac
    """
    write_problem(script + BOWL, more={"simulator": "timeout = 1"})
    assert run() == 0
    causes = ["exit code 3", "timed out", "nothing matches", "not finite", "signal 11", "1 MiB"]
    assert all(cause in row["error"] for cause, row in zip(causes, history(), strict=False))
    assert (result()["nfev"], result()["nfail"]) == (12, 6)
    assert sorted(os.listdir("out/evaluations")) == [f"{i:06d}" for i in range(6)]
    assert Path("out/evaluations/000000/stderr.log").read_text() == "broken\n"
    wait_for(lambda: is_gone(pid_in("child")))


def test_a_hopeless_run_stops_says_why_and_can_be_mended(capsys):
    write_problem("echo no licence >&2; exit 1", run="budget = 500")
    assert run() == 1
    assert "no licence" in capsys.readouterr().err
    assert (result()["status"], result()["nfev"], result()["fun"]) == ("all_failed", 8, None)
    write_problem()
    assert run() == 0
    assert (result()["nfev"], result()["nfail"]) == (12, 0)


def test_quick_failures_do_not_outvote_a_slow_success():
    script = 'if [ $3 = 0 ]; then sleep 0.3; echo "loss = 1"; else exit 1; fi'
    write_problem(script, more={"run": "workers = 4\ngive_up_after = 2"})
    assert run() == 0
    assert result()["nfev"] == 12


def test_check_tries_one_point(capsys):
    write_problem()
    assert main(["check", "p.toml"]) == 0
    assert "fun = 2.25" in capsys.readouterr().out
    assert not list(Path().glob("pasde-check-*"))
    write_problem("echo diverged")
    assert main(["check", "p.toml"]) == 1
    assert "diverged" in capsys.readouterr().err
    assert list(Path().glob("pasde-check-*/stdout.log"))


HANG_ONCE = """echo $3 >> "$HERE/calls"
if [ $3 = 9 ] && [ ! -e "$HERE/hung" ]; then sleep 100 & echo $! > "$HERE/hung"; wait; fi
"""


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_run_resumes_to_the_same_result(number, capsys):
    limits = r"sum = { pattern = 'sum = (\S+)', min = 2 }"
    write_problem(HANG_ONCE + BOWL, run="budget = 24\nseed = 1", constraints=limits)
    with start() as killed:
        simulator = pid_in("hung")
        assert run() == 2
        assert "in use by another run" in capsys.readouterr().err
        killed.send_signal(number)
        assert "Traceback" not in killed.communicate()[1]
    assert killed.returncode == (-9 if number == signal.SIGKILL else 143)
    wait_for(lambda: is_gone(simulator))
    with open("out/history.csv", "a") as file:
        file.write("9,0.12")  # a row that the kill cut short
    assert run("--workers", "3") == 0
    assert sorted(map(int, Path("calls").read_text().split())) == sorted([*range(24), 9])
    assert run(out="unbroken") == 0
    assert (result(), history()) == (result("unbroken"), history("unbroken"))


def test_an_orphan_that_escapes_cannot_write_into_the_resumed_run():
    Path("orphan.py").write_text(
        "import os, time\n"
        "os.setsid(); here, target = os.environ['HERE'], os.getcwd() + '/answer'\n"
        "print(os.getpid(), file=open(here + '/orphan', 'w'), flush=True)\n"
        "while not os.path.exists(here + '/resumed'): time.sleep(0.02)\n"
        "try: open(target, 'w').write('loss = -99')\n"
        "finally: open(here + '/wrote', 'w')\n"
    )
    script = f"""echo "loss = $2" > answer
    [ $3 = 2 ] || exit 0
    if [ ! -e "$HERE/orphan" ]; then "{sys.executable}" -IS "$HERE/orphan.py" & wait; fi
    touch "$HERE/resumed"; until [ -e "$HERE/wrote" ]; do sleep 0.02; done
    """
    write_problem(script, more={"objective": 'file = "answer"'})
    with start() as killed:
        pid_in("orphan")
        killed.kill()
    assert run() == 0
    assert Path("wrote").exists()
    assert all(float(row["fun"]) == int(row["n"]) for row in history())


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("p.toml", "high = 3", "high = 4", "variable 'x'"),
        ("p.toml", "seed = 1", "seed = 2", "seed has changed from 1 to 2"),
        ("p.toml", "budget = 12", "budget = 11", "can only grow"),
        ("p.toml", "loss = ", "sum = ", "objective.pattern"),
        ("p.toml", '"sh"', '"bash"', "simulator.command"),
        ("p.toml", "max = 9", "max = 8", "constraints.sum.max"),
        ("in.txt", "v", "w", "the content of in.txt"),
        ("sim.sh", "x - 1", "x - 2", "the content of sim.sh"),
    ],
)
def test_a_changed_problem_is_refused_and_nothing_is_touched(file, old, new, named, capsys):
    Path("in.txt").write_text("v {{x}}")
    limits = r"sum = { pattern = 'sum = (\S+)', max = 9 }"
    write_problem(more={"simulator": 'templates = ["in.txt"]'}, constraints=limits)
    assert run() == 0
    before = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    Path(file).write_text(Path(file).read_text().replace(old, new))
    assert run() == 2
    assert named in capsys.readouterr().err
    assert before == {path: path.read_bytes() for path in before}


def test_harmless_changes_and_a_larger_budget_continue(monkeypatch):
    write_problem(run="budget = 12\nasynchronous = true")
    assert run() == 0
    first = history()
    more = {"simulator": "timeout = 99 # patience"}
    write_problem(run="budget = 20\nasynchronous = true\nworkers = 2", more=more)
    Path("moved").mkdir()
    for name in ("p.toml", "sim.sh", "out"):
        shutil.move(name, "moved")
    monkeypatch.chdir("moved")
    assert run() == 0
    assert (history()[:12], len(history())) == (first, 20)


def test_max_time_leaves_the_evaluation_for_the_next_command():
    write_problem(HANG_ONCE + BOWL, more={"run": "max_time = 1"})
    run()
    assert (result()["status"], result()["nfail"]) == ("max_time", 0)
    write_problem(HANG_ONCE + BOWL)
    Path("hung").touch()
    assert run() == 0
    assert (result()["nfev"], result()["nfail"]) == (12, 0)


def test_a_file_that_changes_during_the_run_ends_it(capsys):
    write_problem('[ $3 = 4 ] && echo >> "$HERE/sim.sh"\n' + BOWL)
    assert run() == 2
    assert "changed during the run" in capsys.readouterr().err
    assert len(history()) == 5


def test_files_that_cannot_be_made_again_are_never_overwritten(capsys):
    write_problem()
    Path("mine").mkdir()
    Path("mine/history.csv").write_text("precious")
    assert run(out="mine") == 2
    assert Path("mine/history.csv").read_text() == "precious"
    assert run() == 0
    rows = Path("out/history.csv").read_bytes()
    Path("out/checkpoint.journal").unlink()
    assert run() == 0
    assert Path("out/history-before.csv").read_bytes() == rows
    Path("out/checkpoint").write_bytes(Path("out/checkpoint").read_bytes()[:-9])
    assert run() == 2
    Path("out/checkpoint").unlink()
    assert run() == 2
    assert "checkpoint is missing" in capsys.readouterr().err


def test_earlier_results_cost_nothing_and_bare_points_come_first(capsys):
    write_problem()
    Path("old.csv").write_text("x,n,loss\n1,1,0.5\n7,1,0\n2,2,\n")
    assert run("--start-from", "old.csv") == 0
    assert "left out 1 outside" in capsys.readouterr().err
    assert (result()["fun"], result()["id"], result()["nfev"]) == (0.5, None, 12)
    assert run() == 0
    Path("old.csv").write_text("n,x\n3,0.25\n")
    assert run("--start-from", "old.csv") == 2
    assert run("--start-from", "old.csv", out="bare") == 0
    assert (history("bare")[0]["x"], history("bare")[0]["n"]) == ("0.25", "3")


def test_a_run_shows_its_best_value_and_loads_no_extra():
    write_problem()
    code = (
        "import sys, pasde._cli; pasde._cli.main(['run', 'p.toml', '--out', 'out']);"
        "assert not {'matplotlib', 'distributed', 'scipy', 'loky', 'psutil'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert f"best={result()['fun']:.6g}" in done.stderr


def test_a_killed_run_of_version_1_is_reported_and_resumed(capsys):
    shutil.copytree(Path(__file__).parent / "fixtures/run-v1", ".", dirs_exist_ok=True)
    before = history("run")
    assert main(["report", "run"]) == 0
    page = Path("run/report.html").read_text()
    assert all(text in page for text in ("Greatest gain", "21 of 40", "no convergence"))
    assert main(["run", "problem.toml", "--out", "run", "--start-from", "earlier.csv"]) == 0
    assert (len(before), history("run")[:21], len(history("run"))) == (21, before, 40)
    assert result("run")["fun"] == max(
        float(row["gain"]) for row in history("run") if row["violation"] == "0.0"
    )
    manifest = Path("run/run.json")
    manifest.write_text(manifest.read_text().replace('"version": 1', '"version": 99'))
    assert main(["report", "run"]) == 2
    assert "newer pasde" in capsys.readouterr().err


def test_a_program_whose_good_runs_exit_with_another_code(capsys):
    write_problem(BOWL + "exit 1")
    assert run() == 1
    assert "see simulator.exit_codes" in capsys.readouterr().err
    write_problem(BOWL + "exit 1", more={"simulator": "exit_codes = 1"})
    assert run() == 2
    assert "simulator.exit_codes is 1, but must be a list" in capsys.readouterr().err
    write_problem(BOWL + "exit 1", more={"simulator": "exit_codes = [0, 1]"})
    assert (run(), result()["nfev"], result()["nfail"]) == (0, 12, 0)
