"""Flows through boundaries, rivers and drains, as users get them."""

import csv
import math

import numpy as np
import pytest
from pytest import approx

import drypit
from drypit.report.site import summaries

WIDTH, T = 20, 1e-3


def strip(**more):
    """Ground 100 m long between a lake at 10 m and a closed end, so that all flow is along x."""
    sides = {"lake": [(0, 0), (0, WIDTH)], "rock": [(0, 0), (100, 0), (100, WIDTH), (0, WIDTH)]}
    return drypit.Project(
        ground={"top": 0, "water_level": 10, "outline": sides["rock"]},
        layers=[{"name": "sand", "thickness": 10, "k": T / 10, "ss": 1e-4}],
        boundaries=[
            {"name": "=lake", "kind": "head", "line": sides["lake"]},
            {"name": "rock", "kind": "no-flow", "line": sides["rock"]},
        ],
        drains=[{"name": "ditch", "line": [(50.1, 0), (50.1, WIDTH)], "width": 0.2, "screen": (0, -10), "level": 5}],
        **more,
    )


def flows(folder):
    with (folder / "flows.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def no_opengl(monkeypatch):
    monkeypatch.setattr("drypit.report.site.cutaway._through_pyvista", lambda _: np.zeros((2, 2, 3)))


def test_steady_flow_from_a_lake_to_a_ditch_is_darcys(tmp_path):
    result, darcy = drypit.solve(strip(), accuracy=0.05), T * WIDTH * 5 / 50
    assert result.boundaries == approx({"=lake": darcy, "rock": 0}, rel=0.005)
    assert result.drains == result.to_dict()["drains"] == approx({"ditch": darcy}, rel=0.005)
    rows = dict(row for item in summaries.of_solution(result._detail) if "budget" in str(item) for row in item.rows)
    for label in ("In at the edge of the ground", 'Of which by "=lake"', 'Out by "ditch"'):
        assert float(rows[f"{label} [m³/min]"]) == approx(60 * darcy, rel=0.005)
    assert "as the mesh has it" in result.report(tmp_path).read_text(encoding="utf-8")
    lake, _, ditch = flows(tmp_path)
    assert (lake["kind"], lake["name"], ditch["kind"]) == ("boundary", "'=lake", "drain")
    assert [float(lake["inflow [m3/min]"]), float(ditch["outflow [m3/min]"])] == approx([60 * darcy] * 2, rel=0.005)


def test_in_a_run_through_time_they_lie_along_the_times(tmp_path):
    from drypit.report.site import data, in_time

    times = np.array([600, 2400])
    result = drypit.solve(strip(time={"report": times.tolist()}), accuracy=0.05)
    # The series for a slab with a step at one face (Carslaw and Jaeger), whose diffusivity is 1 m²/s.
    lake = (
        T * WIDTH * 5 / 50 * (1 + 2 * sum((-1) ** n * np.exp(-((n * math.pi / 50) ** 2) * times) for n in range(1, 9)))
    )
    assert result.boundaries["=lake"] == approx(lake, rel=0.03)
    assert result.drains["ditch"] == approx(result.discharge)
    data.write_flows(result._detail, tmp_path)
    assert [float(row["time [s]"]) for row in flows(tmp_path)] == [600] * 3 + [2400] * 3
    assert in_time.flows_table(result._detail).headings == ("Time", "ditch (out)", "=lake (in)")
