"""What drypit leaves of the process that it runs in, and what it needs of it."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from threadpoolctl import ThreadpoolController

from drypit.blas import without_blas_threads

PROJECT = Path(__file__).parents[1] / "examples" / "kohsaka-model.toml"
INHERITED = """
import subprocess, sys
from drypit.meshes.gmsh_session import own_model

def inherited():
    code = "import os, resource; print(resource.getrlimit(resource.RLIMIT_STACK), sorted(os.environ.items()))"
    return subprocess.check_output([sys.executable, "-c", code])

before = inherited()
with own_model({"General.Terminal": 0}):
    pass
assert inherited() == before
"""
SMALL_STACK = """
import sys, threading, drypit
from concurrent.futures import ThreadPoolExecutor

threading.stack_size(512 * 1024)
design = ThreadPoolExecutor().submit(drypit.simplified_design, drypit.load(sys.argv[1])).result()
assert design.likely_error["required_discharge"] is not None
"""


@pytest.mark.skipif(sys.platform == "win32", reason="It has no limit on the stack to inherit.")
def test_children_inherit_nothing_from_gmsh():
    subprocess.run([sys.executable, "-c", INHERITED], check=True)


def test_a_design_fits_the_stack_of_a_small_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    subprocess.run([sys.executable, "-c", SMALL_STACK, PROJECT], check=True)


def test_blas_is_limited_and_restored_whichever_thread_comes_first_or_last():
    def counts():
        return [library["num_threads"] for library in ThreadpoolController().select(user_api="blas").info()]

    before = counts()
    with without_blas_threads:
        pass
    with ThreadPoolExecutor(1) as pool:
        pool.submit(without_blas_threads.__enter__).result()
        assert set(pool.submit(counts).result()) == {1}
        with without_blas_threads:
            pool.submit(without_blas_threads.__exit__).result()
            assert set(counts()) == {1}
    assert counts() == before
