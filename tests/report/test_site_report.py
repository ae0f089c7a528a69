import csv
import json
import math
import re
import subprocess

import matplotlib
import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from pytest import approx
from sitekit import example, lone_well, small_pit

import drypit
from drypit.report.drawing import styled

HOSTILE = '=1+1<script>alert("$x^$")</script>'


@pytest.fixture(scope="module")
def verified():
    names = {
        "title": HOSTILE,
        "layers.sand.name": HOSTILE,
        "wells.DW.name": HOSTILE,
        "points.P.name": HOSTILE,
    }
    return drypit.verify(small_pit().replace(names))


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_the_report_is_whole_and_users_text_stays_text(verified, tmp_path, lang):
    settings = dict(matplotlib.rcParams)
    page = verified.report(tmp_path, lang=lang).read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert [source[:15] for source in re.findall(r'(?:src|href)="([^"]*)', page)] == ["data:image/png;"] * 4
    assert ("必要揚水量" in page, "Required discharge" in page) == (lang == "ja", lang == "en")
    assert json.loads((tmp_path / "result.json").read_text()) == verified.to_dict()
    with (tmp_path / "wells.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert rows[0]["name"] == f"'{HOSTILE}-1"
    assert float(rows[0]["rate [m3/min]"]) == approx(60 * verified.three_d.wells[0].rate)
    assert dict(matplotlib.rcParams) == settings


def test_the_hand_calculation_shows_the_papers_numbers(tmp_path):
    page = drypit.simplified_design(example("kohsaka-field")).report(tmp_path).read_text(encoding="utf-8")
    for value in (
        "10.8 m",
        "0.000248 m²/min",
        "20455",
        "1.3229 m³/min",
        "20.201 m",
        "91751",
        "1.3788",
        "18.344 m",
    ):
        assert value in page


def test_figures_carry_their_own_japanese_font():
    with styled():
        font = findfont(matplotlib.rcParams["font.family"][1], fallback_to_default=False)
        assert "matplotlib_fontja" in font and all(get_font(font).get_char_index(ord(c)) for c in "揚水井止水壁")
        assert Figure().text(0, 0, "x").get_fontfamily() == matplotlib.rcParams["font.family"]


def test_without_opengl_the_report_is_still_written(tmp_path, monkeypatch):
    def crash(command, **_):
        raise subprocess.CalledProcessError(-11, command)

    monkeypatch.setattr("drypit.report.site.cutaway.subprocess.run", crash)
    page = drypit.solve(lone_well(rate=0.01)).report(tmp_path).read_text(encoding="utf-8")
    assert page.count("data:image/png") == 3


@pytest.mark.parametrize("well", [{"rate": 0}, {"level": 33}])
def test_reports_of_idle_and_recharging_wells(tmp_path, well):
    project = lone_well(**well).replace({"pit": {"radius": 9, "required_drawdown": 1}})
    assert "FAIL" in drypit.verify(project).report(tmp_path).read_text(encoding="utf-8")
    assert "Axisymmetric" in drypit.solve(project, "axisymmetric").report(tmp_path).read_text(encoding="utf-8")


def test_a_failed_report_leaves_the_old_one(tmp_path):
    (tmp_path / "report.html").write_text("old")
    (tmp_path / "result.json").mkdir()
    with pytest.raises(drypit.InputError, match=r"result\.json: cannot be written"):
        drypit.simplified_design(small_pit()).report(tmp_path)
    assert (tmp_path / "report.html").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report.html", "result.json"]


@pytest.mark.parametrize("suffix", ["vtu", "xdmf"])
@pytest.mark.parametrize("model", ["3d", "axisymmetric"])
def test_exports_read_back(tmp_path, model, suffix):
    result = drypit.solve(lone_well(drawdown=10), model)
    mesh = meshio.read(result.export(tmp_path / f"結果.{suffix}"))
    radii = np.hypot(*mesh.points[:, :2].T)
    assert mesh.point_data["drawdown"] == approx(10 * np.log(300 / radii) / math.log(1000), abs=0.05)
    assert mesh.point_data["head"] == approx(30 - mesh.point_data["drawdown"])
    assert mesh.cell_data["k"][0] == approx(1e-4)


def test_pyvista_gets_upright_cells_in_the_projects_coordinates(verified, tmp_path):
    import pyvista

    for grid in (verified.three_d.to_pyvista(), pyvista.read(verified.three_d.export(tmp_path / "a.vtu"))):
        volumes = grid.compute_cell_sizes()["Volume"]
        assert volumes.sum() == approx(math.pi * 150**2 * 20, rel=0.01)
        assert volumes[grid["wall"] == 1].sum() == approx((31 * 21 - 30 * 20) * 12)
        assert grid.center == approx((15, 10, -10), abs=1)
