"""Boreholes, wells and points from tables, in the forms that engineers keep."""

import openpyxl
import pytest
from drawing_kit import LAYERS, PIT, WELL, load, refusal

import drypit

LOGS = PIT + '[boreholes]\nfile = "logs.csv"\n'
HOLES = (
    drypit.Borehole(name="B1", at=(-10, 5), tops={"sand": 2, "clay": -8, "gravel": -11.5}, end=-18),
    drypit.Borehole(name="B2", at=(70, 45), tops={"sand": 1.5, "gravel": -9}, end=-20.5),
)
FORMS = {
    "depths": """borehole,x,y,ground level [m],from [m],to [m],layer
        B1,-10,5,2,0,10,sand
        B1,-10,5,2,10,13.5,clay
        B1,-10,5,2,13.5,20,gravel
        B2,70,45,1.5,0,10.5,sand
        B2,70,45,1.5,10.5,22,gravel""",
    "merged cells, and one layer in two strata": """Site investigation, synthetic

        Hole ID,Easting,Northing,Elevation,Depth,Description,Unit
        B1,-10,5,2,4,loose,Sand
        ,,,,10,dense,Sand
        ,,,,13.5,soft,CLAY
        ,,,,20,,gravel

        B2,70,45,1.5,10.5,,sand
        ,,,,22,,gravel

        Note: depths are below ground""",
    "elevations, semicolons": """BH;X;Y;top;bottom;soil
        B1;-10;5;2;-8;sand
        B1;-10;5;-8;-11,5;clay
        B1;-10;5;-11,5;-18;gravel
        B2;70;45;1,5;-9;sand
        B2;70;45;-9;-20,5;gravel""",
    "tops and the end": """name,x,y,top elevation,layer
        B1,-10,5,2,sand
        B1,,,-8,clay
        B1,,,-11.5,gravel
        B1,,,-18,EOH
        B2,70,45,1.5,sand
        B2,,,-9,gravel
        B2,,,-20.5,end of hole""",
    "thicknesses": """No.,x,y,GL,thickness (cm),stratum
        B1,-10,5,2,1000,sand
        ,,,,350,clay
        ,,,,650,gravel
        B2,70,45,1.5,1050,sand
        ,,,,0,clay
        ,,,,1150,gravel""",
    "Japanese log": """孔番,X座標(m),Y座標(m),孔口標高(T.P.m),標高(m),層厚(m),深度(m),土質区分
        B1,－１０,5,T.P.+2.00,-8,10,GL-10.0,sand
        〃,,,,▲11.5,3.5,GL-13.5,clay
        〃,,,,-18,6.5,GL-20.0,gravel
        B2,70,45,T.P.+1.50,-9,10.5,GL-10.5,sand
        〃,,,,-20.5,11.5,GL-22.0,gravel""",
    "headings in three rows": """ボーリング名,座標,,地盤高,深度,,地層名
        ,X,Y,,上端,下端,
        ,(m),(m),(m),(GL-m),(GL-m),
        B1,-10,5,2,0,-10,sand
        ,,,,-10,-13.5,clay
        ,,,,-13.5,-20,gravel
        B2,70,45,1.5,0,-10.5,sand
        ,,,,-10.5,-22,gravel""",
    "a column a layer": """borehole,x,y,sand,clay,gravel,end
        B1,-10,5,2,-8,-11.5,-18
        B2,70,45,1.5,-,-9,-20.5""",
    "columns of depths": """borehole,x,y,ground level,depth to base of sand,clay bottom (m bgl),gravel下端深度
        B1,-10,5,2,10,13.5,20
        B2,70,45,1.5,10.5,,22""",
    "columns of thicknesses": """borehole,x,y,ground level,thickness,,
        ,,,,sand,clay,gravel
        B1,-10,5,2,10,3.5,6.5
        B2,70,45,1.5,10.5,0,11.5""",
    "the first layer starts at the ground": """borehole,x,y,GL,clay top depth,gravel top depth,total depth
        B1,-10,5,2,10,13.5,20
        B2,70,45,1.5,,10.5,22""",
    "columns of tops": """borehole,x,y,ground level,top of clay,top of gravel,total depth,top of sand
        B1,-10,5,2,-8,-11.5,20,2
        B2,70,45,1.5,,-9,22,1.5""",
}


def write(folder, text, name="logs.csv", encoding="utf-8"):
    (folder / name).write_text("".join(line.strip() + "\n" for line in text.splitlines()), encoding)


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_logs(tmp_path, form):
    write(tmp_path, FORMS[form], encoding="cp932")
    assert load(tmp_path, LOGS).boreholes == HOLES


def test_a_workbook_with_the_positions_on_another_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in (["hole", "x", "y", "elevation"], ["B2", 70, 45, 1.5], ["B1", -10, 5, 2], ["B9", 0, 0, 0]):
        book.active.append(row)
    strata = book.create_sheet("strata")
    for row in (["hole", "depth", "soil"], ["B1", 10, "sand"], [None, 13.5, "clay"], [None, 20, "gravel"]):
        strata.append(row)
    strata.merge_cells("A2:A4")
    for row in (["B2", 10.5, "sand"], ["B2", 22, "gravel"]):
        strata.append(row)
    book.save(tmp_path / "logs.xlsx")
    assert load(tmp_path, LOGS.replace("csv", "xlsx")).boreholes == HOLES


def test_strata_mapped_left_out_and_taken_as_the_base(tmp_path):
    write(tmp_path, "hole,depth,soil\nB1,2,埋土\n,5,細砂\n,9,中砂\n,12,clay\n,30,gravel\n,33,泥岩")
    write(tmp_path, "hole,x,y,ground level\nB1,0,0,2", "holes.csv")
    keys = 'holes = "holes.csv"\nlayers = { "埋土" = "", "細砂" = "sand", "中砂" = "sand" }\n'
    assert 'layers = { "泥岩" = ' in refusal(tmp_path, LOGS + keys)
    (hole,) = load(tmp_path, LOGS + keys + 'base = "泥岩"').boreholes
    assert (dict(hole.tops), hole.base, hole.end) == ({"sand": 0, "clay": -7, "gravel": -10}, -28, None)


def test_the_foot_is_the_base_only_when_that_is_said(tmp_path):
    write(tmp_path, FORMS["depths"])
    assert "thickness" in refusal(tmp_path, LOGS, LAYERS.replace("thickness = 20\n", ""))
    assert [(x.base, x.end) for x in load(tmp_path, LOGS + "base = true").boreholes] == [(-18, None), (-20.5, None)]


@pytest.mark.parametrize(
    ("form", "old", "new", "words"),
    [
        ("depths", "2,10,13.5", "2,11,13.5", "line 3: one level is given as both"),
        ("depths", "B1,-10,5,2,10", "B1,-10,6,2,10", "line 3: its position is not that on line 2"),
        ("depths", "20,gravel", "20,sand", 'meets "sand" a second time'),
        ("depths", "clay", "caly", 'Did you mean "clay"'),
        ("depths", "ground level [m]", "remark", "need the ground level"),
        ("depths", "13.5,clay", "#REF!,clay", "error value"),
        ("depths", "layer", "colour", "Head the columns like"),
        ("Japanese log", "3.5,GL", "4.5,GL", "the thickness does not fit"),
        (
            "headings in three rows",
            "深度,,地層名\n        ,X,Y,,上端,下端,\n        ,(m),(m),(m),(GL-m),(GL-m)",
            ",,地層名\n,X,Y,,上端,下端",
            "a depth or an elevation",
        ),
        ("a column a layer", "clay", "cley", "names no layer"),
        ("a column a layer", "gravel", "gravle", "names no layer"),
        ("columns of thicknesses", "thickness", "", "columns = "),
    ],
)
def test_doubtful_logs(tmp_path, form, old, new, words):
    write(tmp_path, FORMS[form].replace(old, new))
    message = refusal(tmp_path, LOGS)
    assert words in message and "logs.csv" in message


WELLS = PIT + '[[wells]]\nfile = "wells.csv"\n' + WELL


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,diameter [mm],screen top,screen bottom,rate [L/min],efficiency [%]\nA,10,20,600,-2,-9,120,80\nB,50,20\nTotal,,,,,,120",
        "No.,井戸名,X,Y,掘削径,地盤高,スクリーン深度,,揚水量,井戸効率\n,,,,,,上端,下端,,\n1,A,10,20,φ600mm,1,3,10,0.12 m3/min,0.8\n2,B,50,20",
    ],
)
def test_a_row_overrides_the_shared_keys(tmp_path, text):
    write(tmp_path, text, "wells.csv", "cp932")
    first, second = load(tmp_path, WELLS).wells
    assert (first.name, first.at, first.radius, first.screen) == ("A", ((10, 20),), 0.3, (-2, -9))
    assert (first.rate, first.drawdown, first.efficiency) == (pytest.approx(0.002), None, 0.8)
    assert second == drypit.Well(name="B", at=(50, 20), radius=0.2, screen=(0, -10), drawdown=8)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y,rate\n10,20,5", "needs its unit"),
        ("x,y,pumped [m3/h]\n10,20,5", 'Head it "rate"'),
        ("x,y,drawdwn\n10,20,5", 'Head it "drawdown"'),
        ("x,y,diameter\n10,20,600", "[mm]"),
        ("x,y,screen top depth,screen bottom depth\n10,20,2,8", "ground level"),
        ("name,x,y\nA,10,20\nB,,", "line 3: it has no coordinates"),
        ("x,y\n139.7601,35.6801\n139.7603,35.6802", "degrees"),
    ],
)
def test_doubtful_wells(tmp_path, text, words):
    write(tmp_path, text, "wells.csv")
    assert words in refusal(tmp_path, WELLS)


def test_bare_columns_that_could_be_thicknesses(tmp_path):
    write(tmp_path, "hole,x,y,sand,clay,gravel\nB1,0,0,10,4,3")
    assert "columns = " in refusal(tmp_path, LOGS)
    write(tmp_path, "hole,x,y,ground level,sand,clay,gravel\nB1,0,0,1,10,4,3")
    assert "columns = " in refusal(tmp_path, LOGS)
    (hole,) = load(tmp_path, LOGS + 'columns = "thickness"').boreholes
    assert (dict(hole.tops), hole.end) == ({"sand": 1, "clay": -9, "gravel": -13}, -16)


def test_x_to_the_north(tmp_path):
    site = WELLS.replace(PIT, "[pit]\noutline = [[-6000, -35000], [-5940, -35000], [-5940, -34960], [-6000, -34960]]\n")
    write(tmp_path, "名称,X,Y\nA,-34990,-5990\nB,-34970,-5950", "wells.csv")
    assert 'x_axis = "north"' in refusal(tmp_path, site)
    expected = [((-5990, -34990),), ((-5950, -34970),)]
    assert [well.at for well in load(tmp_path, site + 'x_axis = "north"').wells] == expected
    write(tmp_path, "名称,X (north),Y (east)\nA,-34990,-5990\nB,-34970,-5950", "wells.csv")
    assert [well.at for well in load(tmp_path, site).wells] == expected


def test_boreholes_from_elsewhere(tmp_path):
    write(tmp_path, FORMS["a column a layer"].replace("-10,5", "81107,455436").replace("70,45", "81207,455436"))
    assert "nearest borehole" in refusal(tmp_path, LOGS)


def test_points_and_picked_rows(tmp_path):
    text = "name,kind,x,y,ground level,depth,max settlement [mm]\nP,house,90,0,1,6,20\nDW,well,10,10,,,"
    write(tmp_path, text, "all.csv")
    entries = '[points]\nfile = "all.csv"\nwhere = { kind = "house" }\n[[wells]]\nname = "D"\n'
    project = load(tmp_path, PIT + entries + 'at = { file = "all.csv", where = { kind = "well" } }\n' + WELL)
    assert project.points == (drypit.Point(name="P", at=(90, 0, -5), max_settlement=0.02),)
    assert [(well.name, well.at) for well in project.wells] == [("D", ((10, 10),))]


@pytest.mark.parametrize(("cells", "words"), [([10, 20, "#REF!"], "error value"), (["1.250", "20,5", 60], "thousands")])
def test_doubtful_cells_of_a_workbook(tmp_path, cells, words):
    book = openpyxl.Workbook()
    for row in (["x", "y", "rate"], ["-", "-", "L/min"], cells):
        book.active.append(row)
    book.save(tmp_path / "wells.xlsx")
    assert words in refusal(tmp_path, WELLS.replace("csv", "xlsx"))


def test_a_level_below_the_ground(tmp_path):
    write(tmp_path, "x,y,地盤高,運転水位(GL-m)\n10,20,2,7.5", "wells.csv")
    assert load(tmp_path, WELLS).wells[0].level == -5.5
