"""A written project loads back equal, and an edit leaves the rest of the file as it was."""

import difflib
from pathlib import Path

import numpy as np
import pytest

import drypit
from drypit.files.project_writer import project_text

EXAMPLES = Path(__file__).parents[2] / "examples"
PROJECTS = [path for path in sorted(EXAMPLES.rglob("*.toml")) if "[ground]" in path.read_text("utf-8")]
PROJECTS = [path for path in PROJECTS if not path.with_name("make_mesh.py").exists()]  # Its mesh is not kept.
SITE = """\
# 現場のメモ
format = 1

[ground]
top = 0
water_level = "80 ft"  # from the logs
radius_of_influence = 200

[[layers]]
k = "3.8e-3 m/min"  # a guess
name = "砂層"
thickness = 14

# The first well.
[[wells]]
name = "A"
at = [0, 0]
radius = 0.3
screen = [0, -14]
drawdown = 4

# The second well.
[[wells]]
name = "B"
ring = { count = 6, radius = 47 }
radius = 0.3
screen = [0, -14]
rate = "90 L/min"

# Where to look.
[[points]]
name = "P"
at = [5, 5, -7]
"""
CALIBRATION = """
[calibration]
parameters = ["layers.砂層.k", { path = "wells.A.efficiency", min = 0.3 }]

[[calibration.stages]]
name = "one"
wells = ["A", { name = "B-1", rate = "1 m3/min", stop = "2 h" }]
start = "2026-04-01 09:30"

[[calibration.observations]]
point = "P"
file = 'data\\p.csv'  # the logger
sd = "2 cm"

[[calibration.observations]]
time = ["1 min", "2 h"]
flow = ["1 m3/min", "0.9 m3/min"]
sd = ["5 %", "10 L/min"]
"""


def saved(folder, text, name="site.toml", encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def changed(before, after):
    return [line for line in difflib.ndiff(before.splitlines(), after.splitlines()) if line[0] in "+-"]


@pytest.mark.parametrize("path", PROJECTS, ids=lambda path: path.stem)
def test_examples_load_back_equal_and_an_idle_edit_changes_nothing(path, tmp_path):
    project = drypit.load(path)
    assert drypit.load(saved(tmp_path, project_text(project, folder=tmp_path))) == project
    assert project_text(project, source=path, folder=path.parent) == path.read_text("utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "cp932", "utf-16"])
def test_a_changed_value_keeps_its_unit_and_its_comment(tmp_path, encoding):
    source = saved(tmp_path, SITE.replace("\n", "\r\n"), encoding=encoding)
    changes = {"layers.砂層.k": "2.5e-3 m/min", "wells.B.ring.count": 4, "ground.water_level": "70 ft"}
    text = project_text(drypit.load(source).replace(changes), source=source)
    assert text == SITE.replace("3.8e-3", "2.5e-3").replace("count = 6", "count = 4").replace("80 ft", "70 ft")


def test_comments_stay_with_their_tables_as_keys_and_items_come_and_go(tmp_path):
    source = saved(tmp_path, SITE)
    project = drypit.load(source)
    text = project_text(project.replace({"wells.A.rate": "0.5 m3/min", "layers.0.kv": "6e-5 m/min"}), source=source)
    assert changed(SITE, text) == ['+ kv = "6e-5 m/min"', "- drawdown = 4", '+ rate = "0.5 m3/min"']
    assert 'rate = "0.5 m3/min"\n\n# The second well.\n[[wells]]' in text
    text = project_text(project.replace({"wells.B": None}), source=source)
    assert "second" not in text and "drawdown = 4\n\n# Where to look.\n[[points]]" in text
    third = drypit.Well(name="C", at=(9, 9), radius=0.1, screen=(0, -5), level=1)
    text = project_text(
        project.replace({"wells": [*project.wells, third], "time.report": ["1 h"], "layers.0.ss": 1e-4}), source=source
    )
    assert all(line[0] == "+" for line in changed(SITE, text))
    assert "level = 1\n\n# Where to look.\n[[points]]" in text


def test_random_edits_load_back_equal(tmp_path):
    source, random = saved(tmp_path, SITE + CALIBRATION), np.random.default_rng(8)
    project, out = drypit.load(source), tmp_path / "out"
    for _ in range(15):
        choices = {
            "layers.0.k": 10 ** random.uniform(-9, -2),
            "wells.B.schedule": [(0, random.random()), (random.uniform(1, 1e5), 0)],
            "wells.B.at": random.uniform(10, 90, (3, 2)).tolist(),
            "wells.A": None,
            "points": None,
            "ground.leaky_top.resistance": random.uniform(1e5, 1e9),
            "pit.outline": [[-5, -5], [random.uniform(4, 6), -5], [0, 7]],
            "title": 'a "quoted" \\ 題\nline',
            "calibration.parameters.0.min": 10 ** random.uniform(-12, -9),
            "calibration.observations.1.sd": random.random(),
        }
        edited = project.replace({key: value for key, value in choices.items() if random.random() < 0.4})
        for origin in (source, None):
            text = project_text(edited, source=origin, folder=out)
            assert drypit.load(saved(out, text)) == edited
            assert ("# a guess" in text) == (origin is not None)


def test_paths_are_rewritten_for_the_new_folder(tmp_path):
    source = saved(tmp_path, SITE + CALIBRATION)
    project = drypit.load(source)
    assert project.calibration.observations[0].file == (tmp_path / "data" / "p.csv").resolve()
    assert hash(project) == hash(project.replace({}))
    assert 'file = "../data/p.csv"  # the logger' in project_text(project, source=source, folder=tmp_path / "out")


def test_a_source_that_has_gone_is_passed_over(tmp_path):
    project = drypit.load(saved(tmp_path, SITE))
    assert drypit.load(saved(tmp_path, project_text(project, source=tmp_path / "gone.toml"))) == project
