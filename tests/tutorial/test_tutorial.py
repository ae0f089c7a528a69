"""docs/tutorial.md, followed as it is written."""

import json
import re
import shutil
import tomllib

import ezdxf
import numpy as np
from pagekit import follow, page
from pytest import approx
from scipy.interpolate import griddata
from sitekit import EXAMPLES

PAGE, FOLDER = page("tutorial.md"), EXAMPLES / "tutorial"
NUMBER = r"(\d+\.\d+(?:e-\d+)?)"


def assert_shown(line, output):
    """The line is in the output, whatever its spacing, and with each decimal number within 3 %."""
    parts = re.split(NUMBER, " ".join(line.split()))
    found = re.finditer(NUMBER.join(map(re.escape, parts[::2])), " ".join(output.split()))
    numbers = [list(map(float, match.groups())) for match in found]
    assert approx(list(map(float, parts[1::2])), rel=0.03) in numbers, f"{line}\n{output}"


def test_the_commands_give_what_the_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "copy"))
    commands, statuses, outputs = zip(*follow(PAGE, capsys), strict=True)
    assert [command.split()[0] for command in commands] == ["fit", "design", "verify", "optimize", "verify"]
    assert statuses == (0, 0, 1, 0, 0)
    for shown, output in zip(re.findall("```text\n(.*?)```", PAGE, re.DOTALL), outputs, strict=True):
        for line in shown.splitlines():
            assert_shown(line, output)

    # The record was made with these.
    assert_shown("transmissivity T [m2/s] 1.0e-03", outputs[0].split("\nhantush\n")[1])
    assert_shown(f"aquitard resistance c [d] {3e7 / 86400}", outputs[0])
    assert "too high by theis" in outputs[0]
    assert "Wall no. 1 unrolled" in (tmp_path / "copy/look/report.html").read_text(encoding="utf-8")

    best = json.loads((tmp_path / "copy/best/result.json").read_text(encoding="utf-8"))
    assert best["3d"]["discharge"] * 60 < 0.3111 / 3 and best["3d"]["points"]["clinic"]["drawdown"] < 1
    assert 'layer = "山留め"' in (tmp_path / "copy/best/project.toml").read_text(encoding="utf-8")
    assert not any(14 <= well["x"] <= 22 for well in best["3d"]["wells"])
    assert len(ezdxf.readfile("best/drawdown.dxf").modelspace().query('CIRCLE[layer=="WELLS"]')) == 2


def test_the_page_describes_its_files():
    project = tomllib.loads((FOLDER / "site.toml").read_text(encoding="utf-8"))
    lines = set((FOLDER / "site.toml").read_text(encoding="utf-8").splitlines())
    assert set("".join(re.findall("```toml\n(.*?)```", PAGE, re.DOTALL)).splitlines()) <= lines
    assert [layer["k"] for layer in project["layers"][:2]] == ["1e-4 m/s", "1e-7 m/s"]

    plan = ezdxf.readfile(FOLDER / "plan.dxf")
    assert plan.units == ezdxf.units.MM and all(item.dxf.layer in PAGE for item in plan.modelspace())

    logs = np.loadtxt(FOLDER / "boreholes.csv", delimiter=",", skiprows=1, usecols=(1, 2, 4, 5))
    silt, gravel = griddata(logs[:, :2], logs[:, 2:], [(0, 0), (0, 22), (36, 0), (36, 22)]).T
    assert (silt < -16).tolist() == [False, False, True, True] and silt.min() == approx(-16.6, abs=0.05)
    assert (gravel < -17.5).all() and (silt > -17.5).all() and (silt - gravel).mean() == approx(3, abs=0.1)
