"""A project that names files, written to another folder and varied in a study."""

import re
import shutil
import tomllib
from importlib.resources import files

import pytest
from drawing_kit import RECTANGLE, WELL, drawing, load, on, same_shape

import drypit
from drypit.files.project_writer import project_text
from drypit.studies.identity import content, difference

SITE = f"""
[pit]
outline = {{ file = "plan.dxf", layer = "PIT" }}  # from CAD
[boreholes]
file = 'data\\logs.csv'
[[walls]]
resistance = "100 d"
toe = [[0, 0, -11], [60, 40, -12]]
panels = [{{ between = [[10, 0], [20, 0]], k = "1e-6 m/s" }}]
[[zones]]
name = "plug"
span = [-8, -9]
k = "1e-8 m/s"
[[wells]]
name = "DW"
at = {{ file = "plan.dxf", layer = "DW" }}
{WELL}
[[points]]
file = "data/points.csv"
"""
SPARE = f'[[wells]]\nfile = "data/wells.csv"\n{WELL}'


def draw(folder, corners=RECTANGLE):
    document, space = drawing()
    space.add_lwpolyline(corners, close=True, **on("PIT"))
    space.add_lwpolyline([(0, 0), (70, 0), (70, 40), (0, 40)], close=True, **on("LONG"))
    for x in (10, 50):
        space.add_point((x, 20), **on("DW"))
    document.saveas(folder / "plan.dxf")


@pytest.fixture
def folder(tmp_path):
    draw(tmp_path)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/logs.csv").write_text("hole,x,y,sand,clay,gravel\nB1,0,0,0,-10,-13\nB2,60,40,0,-11,-14\n")
    (tmp_path / "data/points.csv").write_text("name,x,y,z\nP,30,20,-5\nQ,90,20,-5\n")
    (tmp_path / "data/wells.csv").write_text("name,x,y\nS1,30,10\nS2,30,30\n")
    return tmp_path


def rewritten(project, folder, source):
    text = project_text(project, source=source, folder=folder / "out")
    (folder / "out").mkdir()
    (folder / "out/project.toml").write_text(text, "utf-8")
    assert drypit.load(folder / "out/project.toml") == project
    return text


@pytest.mark.parametrize("more", ["", SPARE])
@pytest.mark.parametrize(
    "changes",
    [
        {"layers.sand.k": 2e-4},
        {"wells.DW.drawdown": 7},
        {"wells.DW.at": [(20, 20)], "points.P": None},
        {"boreholes.B1.end": -20, "walls.0.toe": -12},
    ],
)
def test_references_lead_from_the_new_folder(folder, changes, more):
    text = rewritten(load(folder, SITE + more).replace(changes), folder, folder / "site.toml")
    assert 'outline = { file = "../plan.dxf", layer = "PIT" }  # from CAD' in text
    assert ("../data/logs.csv" in text) == ("boreholes.B1.end" not in changes)


def test_without_its_source_a_project_stands_alone(folder):
    project = load(folder, SITE + SPARE)
    shutil.rmtree(folder / "data")
    data = tomllib.loads(rewritten(project, folder, folder / "site.toml"))
    assert data["boreholes"][1]["tops"] == {"sand": 0, "clay": -11, "gravel": -14}


def test_an_edited_drawing_is_another_study(folder):
    load(folder, SITE)
    (folder / "study.toml").write_text('project = "site.toml"\n[sweep]\n"wells.DW.drawdown" = [6, 7]\n')
    before = content(drypit.load_study(folder / "study.toml"))
    draw(folder)
    assert difference(before, content(drypit.load_study(folder / "study.toml"))) is None
    draw(folder, [(0, 0), (60, 0), (60, 41), (0, 40)])
    assert difference(before, content(drypit.load_study(folder / "study.toml"))).startswith("project.pit.outline")


def test_a_study_may_name_drawings(folder):
    load(folder, SITE)
    (folder / "out").mkdir()
    (folder / "out/study.toml").write_text("""
        project = "../site.toml"
        [sweep]
        "pit.outline" = [{ file = "../plan.dxf", layer = "PIT" }, { file = "../plan.dxf", layer = "LONG" }]
        [scenarios.spare]
        wells.DW.at = { file = "../data/wells.csv" }
    """)
    study = drypit.load_study(folder / "out/study.toml")
    assert same_shape(study.sweep["pit.outline"][1], [(0, 0), (70, 0), (70, 40), (0, 40)])
    assert study.scenarios["spare"]["wells.DW.at"] == [[30, 10], [30, 30]]


def test_the_starter_of_a_real_site_loads_with_its_options(tmp_path):
    text = (files("drypit") / "starters/site.toml").read_text("utf-8")
    options = r"# (?=\[\[(zones|boundaries)|name = |span = |k = |line = \[|kind = |defects = |gradient = )"
    (tmp_path / "site.toml").write_text(re.sub(f"(?m)^{options}", "", text), "utf-8")
    project = drypit.load(tmp_path / "site.toml")
    assert len(project.boreholes) == 4 and project.zones and project.boundaries and project.walls[0].defects
