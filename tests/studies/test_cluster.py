"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest
from sitekit import example
from studies.kit import COUNT, DIE_IN_A_WRITE, K, run_script, serial, sql, wait_for

import drypit
from drypit.studies import cluster, progress, run

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
SETTINGS = {
    "methods": ["design", "3d"],
    "sweep": {K: [1e-7, 1.5e-7, 2e-7, 3e-7, 5e-7, 1e-6, 2e-6, 3e-6, 5e-6], COUNT: [1, 0]},
}


@pytest.fixture
def dask(tmp_path_factory, monkeypatch):
    """Yield a function that starts a dask command in a folder of its own."""
    monkeypatch.setattr(progress, "_SECONDS_APART", 0)  # The kills wait for a line of progress.
    with ExitStack() as stack:

        def start(*arguments):
            command, folder = [sys.executable, "-m", "dask", *arguments, *LOOPBACK], tmp_path_factory.mktemp("dask")
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        yield start


def address_in(path):
    try:
        return json.loads(path.read_text())["address"]
    except (OSError, ValueError):
        return None


def test_the_table_survives_a_killed_driver_and_a_killed_worker(dask, tmp_path, monkeypatch):
    from distributed import Client

    scheduler = dask("scheduler", "--port", "0", "--scheduler-file", tmp_path / "scheduler.json")
    address, project = wait_for(lambda: address_in(tmp_path / "scheduler.json")), example("kohsaka-model")
    with monkeypatch.context() as patch, pytest.raises(drypit.SolveError, match="has no workers"):
        patch.setattr(run, "_PATIENCE", 0)
        drypit.study(project, sweep={COUNT: [2]}, scheduler=address)
    workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    serial(**SETTINGS, out=tmp_path / "serial")
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        sockets = [x for process in (scheduler, *workers) for x in psutil.Process(process.pid).net_connections()]
        assert {x.laddr.ip for x in sockets} == {"127.0.0.1"}

        code = f"drypit.study(project, **{SETTINGS}, out='out', scheduler={address!r})"
        ended = run_script(tmp_path, DIE_IN_A_WRITE, code)
        ((stored,),) = sql(tmp_path / "out", "SELECT count(*) FROM cases")
        assert ended.returncode and 2 <= stored <= 14, ended.stderr

        def kill_a_worker(line):
            if f"| {stored} of" not in line and "| 18 of" not in line:
                workers[0].kill()

        result = drypit.study(project, **SETTINGS, out=tmp_path / "out", scheduler=client, progress=kill_a_worker)
        assert workers[0].poll() is not None and result.computed == 18 - stored and result.failed == 9
        assert (tmp_path / "out" / "results.csv").read_bytes() == (tmp_path / "serial" / "results.csv").read_bytes()

        # The workers cannot import this module.
        result = drypit.study(project, function=well_count, sweep={COUNT: [2, 3]}, scheduler=client)
        assert result["function.value"].tolist() == [2, 3]
        with monkeypatch.context() as patch, pytest.raises(drypit.SolveError, match="Install the same"):
            patch.setattr(cluster, "_version", lambda: "0.0.0")
            drypit.study(project, sweep={COUNT: [2]}, scheduler=client)
    with pytest.raises(drypit.SolveError, match=r"stopped after \d+ of 18 cases: the .*scheduler"):
        drypit.study(project, **SETTINGS, scheduler=address, progress=lambda line: "| 0 of" in line or scheduler.kill())


def well_count(project):
    return project.wells[0].ring.count


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent, pytest.raises(drypit.InputError, match="no Dask scheduler answers"):
        silent.bind(("127.0.0.1", 0))
        drypit.study(example("kohsaka-model"), sweep={COUNT: [2]}, scheduler=f"127.0.0.1:{silent.getsockname()[1]}")
