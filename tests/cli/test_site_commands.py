import json
import os
import shutil
import subprocess
import sys

import pytest
from pytest import approx
from sitekit import EXAMPLES, ROOT

import drypit
from drypit.cli import main

FIELD, MODEL = EXAMPLES / "kohsaka-field.toml", EXAMPLES / "kohsaka-model.toml"


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            main([str(argument) for argument in arguments])
        return end.value.code, *capsys.readouterr()

    return run


def python(code, *arguments, cwd=None, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | environment)


def test_verify_prints_the_promised_keys(run):
    status, out, _ = run("verify", MODEL, "--json")
    result = json.loads(out)
    assert status == 0 and result["passed"] is True and result["warnings"] == []
    assert {"applicable", "required_discharge", "well_count", "log_wall_factor"} <= set(result["design"])
    assert {"name", "value", "limit", "passed"} <= set(result["checks"][0])
    for model in ("3d", "axisymmetric"):
        assert {"discharge", "error_estimate", "balance_error", "unknowns", "warnings"} <= set(result[model])
        assert {"name", "x", "y", "rate", "drawdown"} <= set(result[model]["wells"][3])
    assert result["3d"]["points"]["centre"] == approx({"head": 32 - 6.455, "drawdown": 6.455}, abs=0.02)


def test_a_scheme_that_falls_short_ends_with_1(run, tmp_path):
    path = tmp_path / "two.toml"
    path.write_text(MODEL.read_text().replace("count = 4", "count = 2"))
    status, out, _ = run("verify", path)
    assert status == 1 and "FAIL: the drawdown is" in out


def test_summaries_in_both_languages(run):
    assert "1.323 m³/min, from 6 wells" in run("design", FIELD)[1]
    assert "必要井戸本数は 6 本" in run("design", FIELD, "--lang", "ja")[1]
    assert "Into the pit through the wall" in run("solve", MODEL, "--model", "axisymmetric")[1]


@pytest.mark.parametrize("arguments", [("solve", "none.toml"), ("solve", MODEL, "--accuracy", "5"), ("init", "x")])
def test_bad_input_ends_with_2_and_one_line(run, arguments):
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_no_convergence_ends_with_3(run, monkeypatch):
    monkeypatch.setattr("drypit.fem.system._MOST_ITERATIONS", 2)
    status, out, err = run("solve", MODEL, "--json")
    assert (status, out) == (3, "") and "did not converge" in err


def test_the_starter_project_passes_and_is_never_overwritten(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("init", "project")[0] == 0
    status, _, err = run("verify", "project.toml")
    assert status == 0 and "warning" not in err
    assert run("init", "project")[0] == 2


def test_long_solves_say_what_they_are_doing():
    stages = []
    drypit.solve(drypit.load(MODEL), progress=stages.append)
    assert sum("unknowns" in stage for stage in stages) >= 2


def test_design_loads_no_mesher_compiler_or_viewer():
    code = "import sys, drypit.cli\ntry: drypit.cli.main()\nfinally: print(*sys.modules, file=sys.stderr)"
    done = python(code, "design", FIELD)
    assert done.returncode == 0 and "drypit.design.simplified" in done.stderr.split()
    assert not {"gmsh", "numba", "vtkmodules", "matplotlib"} & set(done.stderr.split())


def test_without_libglu_design_runs_and_the_mesher_names_the_package(tmp_path):
    (tmp_path / "gmsh.py").write_text('raise OSError("libGLU.so.1: cannot open shared object file")')
    code = "import drypit.cli; drypit.cli.main()"
    assert python(code, "design", FIELD, "--out", tmp_path, PYTHONPATH=str(tmp_path)).returncode == 0
    done = python(code, "solve", FIELD, PYTHONPATH=str(tmp_path))
    assert done.returncode == 3 and "libglu1-mesa" in done.stderr and "Traceback" not in done.stderr


def test_a_legacy_console_gets_no_traceback():
    done = python("import drypit.cli; drypit.cli.main()", "design", FIELD, "--lang", "ja", PYTHONIOENCODING="ascii")
    assert done.returncode == 0 and "1.323" in done.stdout


def test_with_nowhere_to_cache_and_one_thread_the_numbers_are_the_same(tmp_path):
    """Files stand where the cache folders would go, which stops even root from writing there."""
    shutil.copytree(ROOT / "drypit", tmp_path / "drypit", ignore=shutil.ignore_patterns("__pycache__"))
    blocked = tmp_path / "drypit" / "fem" / "__pycache__"
    blocked.touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), str(blocked / "none"))
    code = "import sys, drypit; print(drypit.__file__, drypit.solve(drypit.load(sys.argv[1])).discharge, sep='\\n')"
    done = python(code, FIELD, cwd=tmp_path, NUMBA_NUM_THREADS="1", **nowhere)
    package, discharge = done.stdout.splitlines()
    assert package.startswith(str(tmp_path)), done.stderr
    assert float(discharge) == approx(drypit.solve(drypit.load(FIELD)).discharge, rel=1e-12)


def test_two_runs_are_identical_whatever_the_random_state():
    import numpy as np

    results = []
    for seed in (1, 2):
        np.random.seed(seed)  # noqa: NPY002
        results.append(drypit.solve(drypit.load(MODEL)).to_dict())
    assert results[0] == results[1]
