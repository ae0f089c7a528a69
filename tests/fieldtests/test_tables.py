"""One record, saved in many ways, reads the same. What could be read two ways is refused by name."""

import datetime as dt
import tracemalloc

import numpy as np
import openpyxl
import pytest
from field_forms import FORMS, LEVEL, TIME, XLE, rows
from field_truth import theis
from pytest import approx

import drypit
from drypit import InputError, Observation, PumpingTest


def read(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "record.csv"
    path.write_bytes(text.encode(encoding))
    return drypit.read_record(path, **options)


def assert_is_the_record(record):
    assert record.time == approx(TIME, abs=1e-3)
    assert record.level == approx(LEVEL)
    assert not record.warnings


@pytest.mark.parametrize("form", FORMS)
def test_layouts(tmp_path, form):
    assert_is_the_record(read(tmp_path, FORMS[form]))


@pytest.mark.parametrize(
    ("form", "encoding"),
    [
        *(("japanese", name) for name in ("cp932", "euc_jp", "utf-8-sig", "utf-16", "utf-16-be")),
        *((form, "latin-1") for form in ("solinst", "xle", "diver", "hobo")),
        ("hobo japanese", "cp932"),
    ],
)
def test_encodings(tmp_path, form, encoding):
    assert_is_the_record(read(tmp_path, FORMS[form].replace("\n", "\r\n"), encoding))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(table, 3):
            for column, cell in enumerate(cells, 2):
                sheet.cell(row, column, cell)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "times",
    [
        [dt.datetime(2026, 4, 1, 23, 59) + dt.timedelta(minutes=n) for n in range(3)],
        [dt.time(9, n) for n in range(3)],
        [dt.timedelta(hours=23, minutes=59 + n) for n in range(3)],
    ],
)
def test_workbooks(tmp_path, times):
    table = [("time", "水位"), (None, "(m)"), *zip(times, LEVEL, strict=True)]
    path = workbook(tmp_path / "book.xlsx", data=table)
    assert_is_the_record(drypit.read_record(path))
    assert_is_the_record(drypit.read_record(path, column="C"))


def test_a_workbooks_message_names_the_sheet_or_the_row(tmp_path):
    table = [("time [s]", "level [m]"), (0, 1), (60, "l.2"), (120, 3)]
    path = workbook(tmp_path / "book.xlsx", A=table, B=table)
    with pytest.raises(InputError, match='"A", "B" all hold readings'):
        drypit.read_record(path)
    with pytest.raises(InputError, match=r'book.xlsx: line 5, column "level \[m\]": "l.2"'):
        drypit.read_record(path, sheet="B")


def test_a_workbook_with_a_stray_cell_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="far outside"):
        drypit.read_record(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,level [m]\n0,1\n1,2", "time_unit"),
        ("time [min],level [furlong]\n0,1\n1,2", "furlong"),
        ("elapsed,level [m]\n0:30,1\n1:00,2", r"\[h:mm\] or \[mm:ss\]"),
        ("time,level [m]\n0:30,1\n1:00,2", r"\[h:mm\] or \[mm:ss\]"),
        ("time [s]\tlevel [mm]\n0\t1,234\n1\t1,250", "decimal ="),
        ("time [s],level [m]\n0,1,5\n1,2,5", "more numbers"),
        ("date,level [m]\n01/02/2026 09:00,1\n01/03/2026 09:00,2\n02/03/2026 09:00,2", "date_order"),
        ("date,level [m]\n" + "2026-04-01 09:00,1\n" * 4 + "2026-04-01 09:01,1\n" * 4, "lost its seconds"),
        ("time [s],P1 [m],P2 [m]\n0,1,2\n1,2,3", "column ="),
        ("time [s],level [m]\n0,1\n1,about 2\n2,3", "line 3"),
        ("time [s],level [m]\n0,about 1\n1,2\n2,3", "line 2"),
        ("date,level [m],pressure [kPa]\n2026-04-01 09:00,1 x,5\n2026-04-01 09:01,2 x,6", "line 2"),
        ("time [s],level [m]\n0,1\n1,20 cm\n2,3", "heading's unit"),
        ("time [s],level [m]\n0,1\n1,inf\n2,3", "out of range"),
        (
            "time [s],level [m]\n" + "".join(f"{t % 5},1\n" for t in range(10)),
            "line 7: the time runs backwards",
        ),
        ("0,1\n1,2\n", "holds no table"),
        ("time [s],level [m]\n", "holds no table"),
        ("", "holds no table"),
        (XLE[:-40], "cut short"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + XLE[43:], "damaged"),
    ],
)
def test_doubt_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"record.csv: .*{message}"):
        read(tmp_path, text)


def test_options_settle_the_doubt(tmp_path):
    text = "date;level [mm]\n01/02/2026 09:00;1,234\n01/03/2026 09:00;1,250\n02/03/2026 09:00;1,250"
    record = read(tmp_path, text, date_order="dmy", decimal=",")
    assert (record.time[1] / 86400, record.level[0]) == approx((28, 0.001234))
    record = read(tmp_path, text, date_order="mdy", decimal=".")
    assert (record.time[1] / 86400, record.level[0]) == approx((1, 1.234))


def test_rows_that_are_left_out_are_reported(tmp_path):
    text = "time [s],level [m]\n0,10.5\n30,欠測\n45,-9999\npump checked,\n60,10.25\n120,10.125\nMean,10.3\n"
    record = read(tmp_path, text)
    assert (record.time.tolist(), record.level.tolist()) == (TIME, LEVEL)
    assert [warning.split("(line ")[1] for warning in record.warnings] == ["8).", "3, 4)."]


def test_a_length_without_a_unit_is_in_metres_with_a_warning(tmp_path):
    assert "no unit" in read(tmp_path, "time [s],level\n" + rows("{s},{v}")).warnings[0]


SHEETS = {
    "side by side": "time [s],P1 drawdown [m],P10 drawdown [m]\n" + "{t},{a},{b}\n",
    "own times": "P1,,P10,\nt [s],s [m],t [s],s [m]\n" + "{t},{a},{t},{b}\n",
    "merged heading": "経過時間,水位低下量 (m),\n(s),P1,P10\n" + "{t},{a},{b}\n",
    "level and drawdown": "time [s],P1 level [m],P1 drawdown [m],P10 level [m],P10 drawdown [m]\n{t},9,{a},9,{b}\n",
    "one below another": "well,time [s],drawdown [m]\n" + "P1,{t},{a}\0P10,{t},{b}\n",
}


@pytest.mark.parametrize("layout", SHEETS)
def test_several_wells_in_one_sheet(layout):
    heading, form = SHEETS[layout][:-1].rsplit("\n", 1)
    time = np.geomspace(60, 6e4, 8)
    values = list(zip(time, *(theis(time, r, T=2e-3, S=2e-4) for r in (10, 40)), strict=True))
    text = "\n".join([heading, *(part.format(t=t, a=a, b=b) for part in form.split("\0") for t, a, b in values)])
    wells = [Observation(name=name, distance=r, readings=text) for name, r in (("P1", 10), ("P10", 40))]
    result = drypit.fit(PumpingTest(rate=0.01, methods="theis", observations=wells)).results["theis"]
    assert (result.transmissivity, result.storativity) == approx((2e-3, 2e-4), rel=1e-6)


def test_two_wells_never_share_one_column():
    text = "time [s],drawdown [m]\n60,1\n120,2\n240,3"
    wells = [Observation(name=name, distance=5, readings=text) for name in "AB"]
    with pytest.raises(InputError, match='"B": has the same readings as "A"'):
        drypit.fit(PumpingTest(rate=0.01, observations=wells))


@pytest.mark.parametrize(
    ("start", "keys"),
    [("2026-04-01 09:00", {}), ("9:00", {}), ("2026/4/1 18:00", {"clock_offset": "9 h"}), ("10 min", {})],
)
def test_clock_times_count_from_the_start(start, keys):
    minutes = np.array([-10, 0, 1, 2, 5, 10, 30, 59])
    depth = 3 + theis(60 * minutes, 10, T=2e-3, S=2e-4)
    stamps = [dt.datetime(2026, 4, 1, 9) + dt.timedelta(minutes=int(n)) for n in minutes]
    text = "date,depth to water [m]\n" + "".join(
        f"{t:%d/%m/%Y %H:%M},{d}\n" for t, d in zip(stamps, depth, strict=True)
    )
    wells = [Observation(distance=10, readings=text, **keys)]
    result = drypit.fit(PumpingTest(rate=0.01, start=start, methods="theis", observations=wells)).results["theis"]
    assert (result.transmissivity, result.storativity) == approx((2e-3, 2e-4), rel=1e-6)
    with pytest.raises(InputError, match="when the pump started"):
        drypit.fit(PumpingTest(rate=0.01, observations=wells))


def test_a_long_logger_file_takes_little_memory_for_each_row(tmp_path):
    time = np.arange(30_000)
    stamps = np.datetime_as_string(np.datetime64("2026-04-01T09:00:00") + time)
    levels = 10 - theis(time, 20, T=2e-3, S=2e-4)
    lines = (f"{at.replace('T', ',')},0,{level:.4f},12.345\n" for at, level in zip(stamps, levels, strict=True))
    (tmp_path / "a.csv").write_text("LEVEL\nUNIT: m\nDate,Time,ms,LEVEL,TEMPERATURE\n" + "".join(lines))
    test = PumpingTest(rate=0.01, start="9:00", observations=[Observation(distance=20, file=tmp_path / "a.csv")])
    drypit.fit(test)  # Imports are not what is measured.
    tracemalloc.start()
    try:
        result = drypit.fit(test).results["theis"]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.transmissivity == approx(2e-3, rel=1e-4)
    assert peak / len(time) < 700


def test_a_loggers_own_count_is_not_taken_for_the_time_of_pumping():
    with pytest.raises(InputError, match="when the pump started"):
        drypit.fit(PumpingTest(rate=0.01, observations=[Observation(distance=5, readings=FORMS["in-situ"])]))


def test_a_hobo_workbook_is_read_from_its_sheet_of_data(tmp_path):
    stamps = [f"04/01/2026 09:0{n}:00" for n in range(3)]
    data = [("#", "Date-Time (JST)", "Absolute Pressure (kPa)", "Temperature (°C)")]
    data += [(n, stamps[n], 9.80665 * LEVEL[n], 9) for n in range(3)]
    events = [("#", "Date-Time (JST)", "Host Connected"), (1, stamps[0], "Logged")]
    assert_is_the_record(drypit.read_record(workbook(tmp_path / "a.xlsx", Data=data, Events=events)))


def test_keys_say_what_the_headings_do_not(tmp_path):
    keys = {"time_column": "A", "time_unit": "min", "column": 3, "measures": "level", "unit": "m"}
    assert_is_the_record(read(tmp_path, "x,y,z\n" + rows("{n},7,{v}"), **keys))


def test_a_symbol_after_a_heading_is_not_taken_for_a_unit_of_time(tmp_path):
    assert_is_the_record(read(tmp_path, "time [min],drawdown s,level [m]\n" + rows("{n},{n},{v}")))
