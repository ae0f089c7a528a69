"""`drypit fit` as a user runs it: the examples, the starters, the reports and the messages."""

import csv
import html
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import drypit
from drypit.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples" / "field-tests"
AQUIFER = {"transmissivity": 2e-3, "storativity": 2e-4}
TRUTHS = {
    "confined": ("theis", AQUIFER),
    "varying-rate": ("theis", AQUIFER),
    "tidal": ("theis", AQUIFER),
    "leaky": ("hantush", {**AQUIFER, "resistance": 2e7}),
    "barrier": ("barrier", {**AQUIFER, "image_distance": 400}),
    "recharge": ("recharge", {**AQUIFER, "image_distance": 400}),
    "well-storage": ("papadopulos", {"transmissivity": 2e-4, "storativity": 2e-4, "skin": 2}),
    "step": ("step", {"transmissivity": 2e-3, "transient_well_loss": 8000}),
    "critical-rate": ("step", {"critical_rate": 0.4 / 60}),
    "miyake": ("dupuit", {"k": 1.98164e-5}),
    "slug-line": ("line", {"k": 1e-6, "equilibrium_level": 4.2}),
    "slug-curve": ("curve", {"k": 2e-7}),
    "disc": ("disc", {"k": 9.64272e-6}),
    "ring": ("ring", {"k": 4.32591e-5}),
    "auger": ("auger", {"k": 1.11358e-5}),
    "borehole": ("borehole", {"k": 4.35807e-6}),
    "borehole-pipe": ("borehole", {"k": 4.35807e-6}),
    "packer": ("packer", {"k": 2.52099e-6}),
}


@pytest.fixture
def run(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return command


def words(page):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page.read_text(encoding="utf-8"), flags=re.S))


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_gives_back_what_it_was_made_from(run, path):
    status, out, _ = run("fit", path, "--json")
    found, (method, expected) = json.loads(out), TRUTHS[path.stem]
    assert (status, found["best"]) == (0, method)
    assert {key: found["results"][method][key] for key in expected} == approx(expected, rel=0.02)
    for result in found["results"].values():
        assert {"applicable", "k", "transmissivity", "storativity", "ss", "rmse", "warnings"} <= set(result)


@pytest.mark.parametrize(("kind", "k"), [("pumping", 2e-4), ("slug", 1e-6), ("infiltration", 4.35807e-6)])
def test_starters_run_as_written_and_name_every_report_item(run, tmp_path, kind, k):
    run("init", kind, "--out", tmp_path)
    path = tmp_path / f"{kind}.toml"
    status, out, _ = run("fit", path, "--lang", "ja")
    assert status == 0
    assert "採用" in out
    assert drypit.fit(path).to_layer("a", thickness=1).k == approx(k, rel=0.01)
    for key in type(drypit.load_test(path).details).model_fields:
        assert f"# {key} = " in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["confined", "miyake", "step", "slug-curve", "disc", "ring"])
def test_a_japanese_report_holds_no_english_sentence(tmp_path, name):
    test = drypit.load_test(EXAMPLES / f"{name}.toml")
    blank = test.model_copy(update={"title": None, "details": type(test.details)()})
    page = drypit.fit(blank).report(tmp_path, "ja")
    assert not re.findall(r"\b[a-z]{2,} [a-z]{2,} [a-z]{2,}\b", words(page))
    assert "未記入" in words(page)
    assert set(re.findall(r'(?:src|href)="(.{10})', page.read_text(encoding="utf-8"))) == {"data:image"}


def test_the_report_shows_users_text_as_text_and_gives_the_values_as_csv(run, tmp_path):
    from matplotlib.image import imsave

    imsave(tmp_path / "wells.png", [[0, 1]])
    shutil.copy(EXAMPLES / "barrier.csv", tmp_path)
    text = (EXAMPLES / "barrier.toml").read_text().replace('"P1"', '"=$a_$<b>"')
    text = text.replace("rate =", 'methods = ["barrier"]\nrate =')
    (tmp_path / "a.toml").write_text(text + '[details]\nremarks = "<script>"\ndrawing = "wells.png"\n')
    assert run("fit", tmp_path / "a.toml", "--out", tmp_path)[0] == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<b>" not in page
    assert "(details.weather)" in page
    assert "(details.remarks)" not in page
    assert 'alt="The wells."' in page
    with (tmp_path / "fit-results.csv").open(encoding="utf-8-sig") as file:
        row = next(row for row in csv.DictReader(file) if row["quantity"] == "transmissivity")
    assert float(row["95 % low"]) < 2e-3 < float(row["95 % high"])
    assert "barrier,'=$a_$<b>,30.0," in (tmp_path / "fit-readings.csv").read_text(encoding="utf-8-sig")


def test_a_report_never_replaces_an_input(run, tmp_path):
    record = Path(shutil.copy(EXAMPLES / "slug-line.csv", tmp_path / "fit-readings.csv"))
    (tmp_path / "a.toml").write_text((EXAMPLES / "slug-line.toml").read_text().replace("slug-line.csv", record.name))
    status, _, error = run("fit", tmp_path / "a.toml", "--out", tmp_path)
    assert (status, "is an input" in error) == (2, True)
    assert record.read_bytes() == (EXAMPLES / "slug-line.csv").read_bytes()


WELL = '\n[[observations]]\nname = "P"\ndistance = 5\n'
PUMPING = 'test = "pumping"\nrate = "1 m3/min"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('rate = "1 m3/min"', '"test" is missing'),
        ('test = "pumpin"', 'Did you mean "pumping"'),
        ('test = "pumping"\nrate = 788' + WELL + "drawdown = 1", "rate: 788 needs its unit"),
        (PUMPING + 'methods = ["thies"]' + WELL + "drawdown = 1", 'unknown method "thies"'),
        (PUMPING + WELL + 'flie = "a.csv"', 'observations "P": unknown key "flie". Did you mean "file"'),
        (PUMPING + WELL + 'file = "none.csv"', "none.csv: no such file"),
        (PUMPING + WELL, 'observations "P": has no readings'),
        (PUMPING + WELL + "time = [1, 2]\ndrawdown = [1, 2]", "time: 1 needs its unit"),
        (PUMPING + WELL + 'time = ["1 h"]\ndrawdown = [1, 2]', "1 times for 2 readings"),
        (PUMPING + WELL + 'time = ["1 h", "2 h"]\nlevel = [2, 1]', "initial_level"),
        (PUMPING + 'stop = "17:00"' + WELL + "drawdown = 1", '"start" must be one too'),
        (PUMPING + "[windows.jacob]\nfrom = 1" + WELL + "drawdown = 1", 'windows: jacob: unknown key "from"'),
        (PUMPING, '"observations" is missing'),
        ('test = "slug"\ndiameter = 0.1\nfile = "a.csv"', '"pipe_diameter" is missing'),
        ('test = "infiltration"\nradius = 0.1\nhead = 1\nrate = "1 L/min"', "Name the apparatus"),
    ],
)
def test_bad_input_names_the_file_the_field_and_the_remedy(run, tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    status, out, error = run("fit", tmp_path / "a.toml", "--out", tmp_path / "out")
    assert (status, out) == (2, "")
    assert error.startswith(f"{tmp_path / 'a.toml'}: ")
    assert message in error
    assert not (tmp_path / "out").exists()


def test_a_test_that_yields_no_number_ends_with_status_3(run, tmp_path):
    (tmp_path / "a.toml").write_text(PUMPING + WELL + 'time = ["1 h", "2 h"]\ndrawdown = [1, 1.2]')
    status, out, error = run("fit", tmp_path / "a.toml", "--json", "--out", tmp_path)
    assert (status, json.loads(out)["best"]) == (3, None)
    assert "not identifiable" in error
    assert "No method applies" in words(tmp_path / "report.html")


def test_fitting_loads_no_mesher_or_compiler():
    code = "import sys, drypit; drypit.fit(sys.argv[1]); "
    code += "print({'gmsh', 'numba', 'vtk', 'matplotlib'} & set(sys.modules))"
    done = subprocess.run(
        [sys.executable, "-c", code, EXAMPLES / "leaky.toml"], capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "set()"


def test_the_manuals_python_runs(monkeypatch):
    root, names = EXAMPLES.parents[1], {}
    monkeypatch.chdir(root)
    manual = (root / "docs" / "field-tests.md").read_text(encoding="utf-8")
    exec(re.search(r"```python(.*?)```", manual, re.S)[1], names)
    assert (names["layer"].k, names["result"].results["theis"].k) == approx((2e-4, 2e-4), rel=0.01)
