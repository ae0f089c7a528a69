"""Damaged files and absurd numbers end in a result or in an InputError, and in nothing else.

DRYPIT_FUZZ multiplies the number of cases.
"""

import io
import os
import random
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
from field_forms import FORMS

import drypit
from drypit import InfiltrationTest, InputError, Observation, PumpingTest, SlugTest
from drypit.files.output import to_json

SCALE = int(os.environ.get("DRYPIT_FUZZ", "1"))
PIECES = [
    piece.encode()
    for piece in (
        *',;\t "\n\r\0.:/-+e[]()<>&%#²０時分年',
        *(
            "1e999",
            "nan",
            "9" * 30,
            "0",
            "24:61",
            "2026-02-30",
            "PM",
            "[ms]",
            "[]",
            "date",
            "ms",
            "well",
            "-9999",
        ),
    )
]


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 3, 8])):
        at, source = (chance.randrange(len(content) + 1) for _ in range(2))
        piece = chance.choice([b"", chance.choice(PIECES), chance.randbytes(1), content[source : source + 20]])
        content[at : at + chance.choice([0, 0, 1, 1, 4, 30])] = piece
    return bytes(content)


def count_read(path, contents):
    """Return how many of the files were read. Each gives finite levels, forwards in time."""
    count = 0
    for content in contents:
        path.write_bytes(content)
        with suppress(InputError):
            record = drypit.read_record(path)
            assert np.isfinite([record.time, record.level]).all(), content
            assert (np.diff(record.time) >= 0).all(), content
            count += 1
    return count


def test_damaged_text(tmp_path):
    chance = random.Random(1)
    contents = [damaged(text.encode(), chance) for text in FORMS.values() for _ in range(40 * SCALE)]
    assert 0 < count_read(tmp_path / "a.csv", contents) < len(contents)


def test_damaged_workbooks(tmp_path):
    chance, book, saved = random.Random(2), openpyxl.Workbook(), io.BytesIO()
    for row in [("time [s]", "level [m]"), (0, 1.5), (60, 1.25), (120, 1.125)]:
        book.active.append(row)
    book.save(saved)
    parts = {name: zipfile.ZipFile(saved).read(name) for name in zipfile.ZipFile(saved).namelist()}

    def repacked():
        target, packed = chance.choice([*parts, *["xl/worksheets/sheet1.xml"] * 9]), io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, damaged(content, chance) if name == target else content)
        return packed.getvalue()

    contents = [made for _ in range(80 * SCALE) for made in (damaged(saved.getvalue(), chance), repacked())]
    assert 0 < count_read(tmp_path / "a.xlsx", contents) < len(contents)


def absurd_test(chance):
    count = chance.choice([1, 2, 3, 4, 8, 30])
    time = np.sort(np.round(chance.uniform(-0.1, 1, count), chance.choice([1, 6]))) * 10.0 ** chance.integers(-2, 9)
    shapes = [
        np.log1p(np.abs(time)),
        np.exp(-4 * np.abs(time) / (time.max() ** 2 + 1e-9) ** 0.5),
        time * 0 + 1,
    ]
    value = [*shapes, chance.normal(size=count), time * 0][
        chance.choice([0, 0, 1, 1, 2, 3, 4])
    ] * 10.0 ** chance.integers(-6, 4)

    def size():
        return 10 ** chance.uniform(-2.5, 2)

    def some(**keys):
        return {key: given for key, given in keys.items() if chance.random() < 0.4}

    kind = chance.integers(4)
    if kind == 0:
        column = chance.choice(["displacement", "level"])
        more = some(
            length=size(),
            initial_displacement=size(),
            equilibrium_level=0,
            windows={"all": {"start": time.mean()}},
        )
        return SlugTest(diameter=size(), pipe_diameter=size(), time=time, **{column: value}, **more)
    if kind == 1:
        method, column = chance.choice(InfiltrationTest.METHODS), chance.choice(["flow", "volume"])
        stages = [
            {"head": size() * (-1 if method == "disc" else 1), "time": time, column: value * size()} for _ in "abc"
        ]
        return InfiltrationTest(
            methods=method,
            radius=size(),
            length=size(),
            insertion_depth=0.04,
            stages=stages[: chance.integers(1, 4)],
        )
    wells = [
        Observation(distance=size(), time=time, drawdown=value * size(), **some(pumped=True))
        for _ in range(chance.integers(1, 3))
    ]
    steps = [{"start": abs(time[-1]) * n / 5, "rate": 1e-3 * (n + 1)} for n in range(4)]
    more = some(stop=abs(time[-1]) * 0.7, thickness=size(), unconfined=True, well_radius=size(), porosity=0.1)
    more |= some(methods=PumpingTest.METHODS, weights="relative", windows={"all": {"start": time.mean()}})
    return PumpingTest(observations=wells, **some(rates=steps) or {"rate": size() / 100}, **more)


def test_absurd_numbers():
    chance, outcomes = np.random.default_rng(3), []
    for _ in range(50 * SCALE):
        with suppress(InputError):
            outcomes.append(to_json(drypit.fit(absurd_test(chance)).to_dict()))
    assert len(outcomes) > 10 * SCALE
