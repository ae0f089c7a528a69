"""Exported plans lie where the closed form says, and read back."""

import json
import math

import ezdxf
import numpy as np
import pytest
from drawing_kit import WELL, load, same_shape
from sitekit import lone_well, small_pit, thiem

import drypit
from drypit.report.drawings.export import export_plan

SHIFT = np.array([81107, 455436])


@pytest.mark.parametrize("model", ["3d", "axisymmetric"])
def test_contours_are_thiems_circles(tmp_path, model):
    solution = drypit.solve(lone_well(rate=0.01), model)
    export_plan(solution._detail, tmp_path / "a.geojson", tmp_path / "a.dxf")
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    lines = [x for x in features if x["properties"]["layer"] == "DRAWDOWN"]
    drawn = ezdxf.readfile(tmp_path / "a.dxf").query('LWPOLYLINE[layer=="DRAWDOWN"]')
    assert len(lines) == len(drawn) >= 10
    for line, polyline in zip(lines, drawn, strict=True):
        level = line["properties"]["drawdown"]
        assert polyline.closed and polyline.dxf.elevation == level
        for xy in (line["geometry"]["coordinates"], polyline.get_points("xy")):
            assert [thiem(0.01, math.hypot(*at)) for at in xy] == pytest.approx(
                [level] * len(xy), abs=0.01 * thiem(0.01, 0.3)
            )


@pytest.mark.parametrize("name", ["揚水井ソ", "é 5%%d ^J \\U+0041 =A1"])
def test_the_layout_reads_back(tmp_path, name):
    outline, wells = SHIFT + np.array([(0, 0), (30, 0), (30, 20), (0, 20)]), SHIFT + np.array([(8, 10), (22, 12)])
    project = small_pit(outline, wells, SHIFT + np.array([15, 5])).replace({"wells.DW.name": name})
    export_plan(drypit.solve(project, accuracy=0.05)._detail, tmp_path / "a.dxf", tmp_path / "a.geojson")
    assert not ezdxf.readfile(tmp_path / "a.dxf").audit().has_errors
    for file in ("a.dxf", "a.geojson"):
        text = '[pit]\noutline = { file = "@", layer = "PIT" }\n[points]\nfile = "@"\nlayer = "POINTS"\n'
        again = load(tmp_path, (text + '[[wells]]\nfile = "@"\nlayer = "WELLS"\n' + WELL).replace("@", file))
        assert same_shape(again.pit.outline, outline) and again.points == project.points
        assert [(x.name, *x.at[0]) for x in again.wells] == [(f"{name}-1", *wells[0]), (f"{name}-2", *wells[1])]
        assert same_shape(drypit.read_outline(tmp_path / file, "WALL-1"), outline)
