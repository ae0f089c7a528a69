import random

import pytest
from pytest import approx
from sitekit import EXAMPLES

import drypit

TEXT = (EXAMPLES / "kohsaka-field.toml").read_text(encoding="utf-8").replace('"upper"', '"上部砂層（表層）"')


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "site.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return drypit.load(path)

    return read


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932", "euc_jp"])
def test_however_it_was_saved(read, encoding, newline):
    project = read(TEXT.replace("\n", newline).encode(encoding))
    assert project == read(TEXT) and project.layers[0].name == "上部砂層（表層）"


def test_windows_latin_is_not_taken_for_japanese(read):
    text = TEXT.replace("上部砂層（表層）", "sable légèrement argileux") + '[output]\nrate_unit = "m³/h"\n'
    assert read(text.encode("cp1252")) == read(text)


@pytest.mark.parametrize(
    "typed",
    [
        '"３．８ｅ－３　ｍ／ｍｉｎ"',
        '"3.8×10⁻³ m/min"',
        '"3.8e−3m/min"',
        '"0.38 cm/分"',
        "“3.8E-03 m/min”",
        '"5.472 m/day"',
    ],
)
def test_a_conductivity_as_people_type_it(read, typed):
    assert read(TEXT.replace('"3.8e-3 m/min"', typed)).layers[0].k == approx(3.8e-3 / 60)


@pytest.mark.parametrize(
    ("typed", "rate"),
    [
        ("0.6 m³/min", 0.01),
        ("０.６ ㎥/min", 0.01),
        ("864 m3/d", 0.01),
        ("600 L/min", 0.01),
        ("220 gpm", 0.01387984),
    ],
)
def test_a_rate_as_people_type_it(read, typed, rate):
    assert read(TEXT.replace("drawdown = 24", f'rate = "{typed}"')).wells[0].rate == approx(rate)


def test_full_width_signs_outside_quotes(read):
    assert read(TEXT.replace("thickness = 14", "　thickness　＝　１４").replace("[0, -14]", "［0、－14］")) == read(
        TEXT
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"2.8e-3 m/min"',
            "2.8e-3",
            'layers "lower": k: 0.0028 needs its unit. Write it in quotes, like "2e-3 cm/s".',
        ),
        ('"2.8e-3 m/min"', "2.8e-3 m/min", "line 24: cannot read `k = 2.8e-3 m/min`"),
        ('"2.8e-3 m/min"', '"2,8e-3 m/min"', "could mark decimals or thousands"),
        ('"2.8e-3 m/min"', '"1 m**9**9**9/s"', "is unknown"),
        ("radius = 0.3", "radius = 0,3", "Use a point for decimals"),
        ("radius = 0.3", "radius = true", 'wells "DW": radius'),
        ("[[walls]]", "[[wall]]", 'unknown key "wall". Did you mean "walls"?'),
        ("[[walls]]", "[walls]", "double brackets"),
        ("count = 6", "cuont = 6", 'wells "DW": ring: unknown key "cuont". Did you mean "count"?'),
        ("format = 1", "format = 2", "this drypit reads format = 1"),
        (TEXT, "", "is empty"),
        (TEXT, "\0\1\2\3\0\0\0PK", "not a text file"),
        pytest.param("format = 1", "#" * 5_000_001, "over the limit of 5 MB", id="too large"),
    ],
)
def test_a_fault_names_the_file_the_field_and_the_remedy(read, old, new, message):
    with pytest.raises(drypit.InputError, match=r"^\S+site\.toml: ") as caught:
        read(TEXT.replace(old, new))
    assert message in str(caught.value)


def test_a_missing_file_or_a_folder(tmp_path):
    for path, words in ((tmp_path / "none.toml", "no such file"), (tmp_path, "it is a folder")):
        with pytest.raises(drypit.InputError, match=words):
            drypit.load(path)


def test_any_value_in_any_place_is_read_or_refused(read):
    junk = [
        "0",
        "-1",
        "1e300",
        "1e-300",
        "nan",
        "true",
        '""',
        '"x"',
        "[]",
        "[[]]",
        "[1]",
        "{}",
        "{a=1}",
        "2020-01-01",
    ]
    junk += ["[[0, 0], [1, 0], [0, 1]]", '["a", "b"]', "99999999999999999999", '"1 m"', '"1e-19 m/s"']
    lines, rng, refused = TEXT.split("\n"), random.Random(0), 0
    for _ in range(400):
        row = rng.choice([number for number, line in enumerate(lines) if " = " in line])
        changed = [*lines[:row], f"{lines[row].split(' = ')[0]} = {rng.choice(junk)}", *lines[row + 1 :]]
        try:
            drypit.simplified_design(read("\n".join(changed)))
        except drypit.InputError:
            refused += 1
    assert 250 < refused < 400


def test_a_stray_byte_in_utf_8_is_named_not_garbled(read):
    with pytest.raises(drypit.InputError, match="line 1: a character there is not UTF-8"):
        read(b"# \xe9 \n" + TEXT.replace("上部砂層（表層）", "légère à dense").encode())


def test_keywords_in_capitals_or_full_width(read):
    assert read(TEXT + '[mesh]\nwells = "Ｎｏｄｅ"').mesh.wells == "node"
