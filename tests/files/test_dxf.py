"""Outlines and wells from DXF. Areas and lengths are checked against those of the shapes that were drawn."""

import math
import random

import numpy as np
import pytest
import shapely
from drawing_kit import PIT, RECTANGLE, WELL, drawing, load, on, pit_of, refusal, same_shape
from scipy.special import ellipe
from sitekit import lone_well

import drypit

FROM_PLAN = '[pit]\noutline = { file = "plan.dxf", layer = "PIT" }\n'
WELLS = '[[wells]]\nat = { file = "plan.dxf", layer = "DW" }\n' + WELL
QUARTER = math.tan(math.pi / 8)


def rounded(radius, width=60, height=40):
    """Vertices and bulges of a rectangle with round corners, its area and its perimeter."""
    r, w, h = radius, width, height
    points = [(r, 0), (w - r, 0), (w, r), (w, h - r), (w - r, h), (r, h), (0, h - r), (0, r)]
    vertices = [(*point, QUARTER * (index % 2)) for index, point in enumerate(points)]
    return vertices, w * h - (4 - math.pi) * r**2, 2 * (w + h) - (8 - 2 * math.pi) * r


def check(shape, area, length, most):
    assert shape.area == pytest.approx(area, rel=2e-6)
    assert shape.length == pytest.approx(length, rel=5e-4)
    assert len(shape.exterior.coords) - 1 <= most


@pytest.mark.parametrize(("radius", "most"), [(0.5, 20), (5, 32), (19, 68)])
@pytest.mark.parametrize("kind", ["add_lwpolyline", "add_polyline2d"])
def test_bulges_keep_the_area_with_few_corners(tmp_path, kind, radius, most):
    document, space = drawing()
    vertices, area, length = rounded(radius)
    getattr(space, kind)(vertices, format="xyb", close=True, **on("PIT"))
    check(pit_of(document, tmp_path), area, length, most)


def test_a_hollow_arc(tmp_path):
    document, space = drawing()
    vertices = [(0, 0, 0), (20, 0, -1), (40, 0, 0), (60, 0, 0), (60, 40, 0), (0, 40, 0)]
    space.add_lwpolyline(vertices, format="xyb", close=True, **on("PIT"))
    check(pit_of(document, tmp_path), 2400 - 50 * math.pi, 180 + 10 * math.pi, 24)


def test_a_circle_in_survey_coordinates(tmp_path):
    document, space = drawing(unit=4)
    space.add_circle((81107e3, 455436e3), 25e3, **on("PIT"))
    shape = pit_of(document, tmp_path)
    check(shape, math.pi * 625, math.pi * 50, 68)
    assert shape.centroid.distance(shapely.Point(81107, 455436)) < 1e-4


@pytest.mark.parametrize("kind", ["ellipse", "spline", "block"])
def test_an_ellipse_however_it_is_drawn(tmp_path, kind):
    document, space = drawing()
    if kind == "block":
        document.blocks.new("ROUND").add_circle((0, 0), 1)
        space.add_blockref("ROUND", (5, 5), **on("PIT", xscale=30, yscale=-12, rotation=25))
    else:
        ellipse = space.add_ellipse((5, 5), (18, 24), 0.4, **on("PIT"))
        if kind == "spline":
            ellipse.to_spline(replace=True)
    check(pit_of(document, tmp_path), math.pi * 360, 120 * ellipe(1 - 0.16), 68)


def test_a_parabola_with_its_chord(tmp_path):
    document, space = drawing()
    space.add_open_spline([(0, 0), (30, 60), (60, 0)], degree=2, **on("PIT"))
    space.add_line((0, 0), (60, 0), **on("PIT"))
    assert pit_of(document, tmp_path).area == pytest.approx(2 / 3 * 60 * 30, rel=2e-6)


@pytest.mark.parametrize("seed", range(4))
def test_lines_and_arcs_in_any_order_with_gaps_and_twice_over(tmp_path, seed):
    chance, (document, space) = random.Random(seed), drawing()
    parts = [((5, 0), (55, 0)), ((60, 5), (60, 35)), ((55, 40), (5, 40)), ((0, 35), (0, 5))]
    parts += [((55, 5), 270), ((55, 35), 0), ((5, 35), 90), ((5, 5), 180)]
    chance.shuffle(parts)
    for first, second in parts:
        if isinstance(second, tuple):
            ends = [np.add(end, [chance.uniform(-2e-3, 2e-3), chance.uniform(-2e-3, 2e-3)]) for end in (first, second)]
            for _ in range(chance.choice([1, 2])):
                space.add_line(*chance.sample(ends, 2), **on("PIT"))
        elif chance.random() < 0.5:
            space.add_arc(first, 5, second, second + 90, **on("PIT"))
        else:  # As a mirror leaves it.
            space.add_arc((-first[0], first[1]), 5, 90 - second, 180 - second, **on("PIT", extrusion=(0, 0, -1)))
    check(pit_of(document, tmp_path), *rounded(5)[1:], 32)


def test_lines_that_overshoot_or_fall_short_meet_at_the_corners(tmp_path):
    for over in (1.5, -0.01):
        document, space = drawing()
        for start, end in zip(RECTANGLE, np.roll(RECTANGLE, 1, axis=0), strict=True):
            way = over * (end - start) / np.hypot(*(end - start))
            space.add_line(start - way, end + way, **on("PIT"))
        assert same_shape(pit_of(document, tmp_path), RECTANGLE)


def test_a_wide_gap_is_shown_and_can_be_bridged(tmp_path):
    document, space = drawing()
    space.add_lwpolyline([*RECTANGLE, (0, 0.3)], **on("PIT"))
    space.add_circle((30, 20), 1, **on("other"))
    document.saveas(tmp_path / "plan.dxf")
    assert "from [0, 0] to [0, 0.3]" in refusal(tmp_path, FROM_PLAN)
    assert same_shape(pit_of(document, tmp_path, ', gap = "50 cm"'), RECTANGLE)


def test_nested_blocks_scaled_turned_and_mirrored(tmp_path):
    document, space = drawing()
    document.blocks.new("INNER", base_point=(1, 1)).add_lwpolyline([(1, 1), (4, 1), (1, 2)], close=True)
    document.blocks.new("OUTER").add_blockref("INNER", (1, 0), {"rotation": 90, "xscale": 2})
    space.add_blockref("OUTER", (100, 50), **on("PIT", xscale=-10, yscale=5))
    assert same_shape(pit_of(document, tmp_path), [(90, 50), (90, 80), (100, 50)])


def test_what_is_on_its_own_layer_in_a_block_stays_there(tmp_path):
    document, space = drawing()
    block = document.blocks.new("SITE")
    block.add_lwpolyline(RECTANGLE, close=True, **on("PIT"))
    block.add_circle((0, 0), 100)
    block.add_circle((0, 0), 90, **on("PIT", invisible=1))
    space.add_blockref("SITE", (0, 0), **on("base map"))
    document.layout("Layout1").add_circle((0, 0), 5, **on("PIT"))
    assert same_shape(pit_of(document, tmp_path), RECTANGLE)


def test_a_block_that_holds_itself(tmp_path):
    document, space = drawing()
    document.blocks.new("LOOP").add_blockref("LOOP", (1, 0))
    space.add_blockref("LOOP", (0, 0), **on("PIT"))
    document.saveas(tmp_path / "plan.dxf")
    assert "holds itself" in refusal(tmp_path, FROM_PLAN)


@pytest.mark.parametrize(("unit", "scale"), [(6, 1), (4, 1e3), (5, 100), (2, 1 / 0.3048), (0, 1)])
def test_units_that_make_sense(tmp_path, unit, scale):
    document, space = drawing(unit)
    space.add_lwpolyline(np.multiply(RECTANGLE, scale), close=True, **on("PIT"))
    assert same_shape(pit_of(document, tmp_path), RECTANGLE)


@pytest.mark.parametrize(("unit", "right"), [(0, "mm"), (6, "mm"), (1, "mm"), (4, "m"), (1, "m")])
def test_a_missing_or_wrong_unit_is_asked_for(tmp_path, unit, right):
    document, space = drawing(unit)
    space.add_lwpolyline(np.multiply(RECTANGLE, 1e3 if right == "mm" else 1), close=True, **on("PIT"))
    document.saveas(tmp_path / "plan.dxf")
    message = refusal(tmp_path, FROM_PLAN)
    assert f'unit = "{right}"' in message and "60 m by 40 m" in message and "plan.dxf" in message
    assert same_shape(pit_of(document, tmp_path, f', unit = "{right}"'), RECTANGLE)


def test_wells_in_millimetres_beside_a_typed_pit(tmp_path):
    document, space = drawing(unit=0)
    for x in (10e3, 50e3):
        space.add_point((x, 20e3), **on("DW"))
    document.saveas(tmp_path / "plan.dxf")
    assert 'unit = "mm"' in refusal(tmp_path, PIT + WELLS)


def bare_dxf(layer, header=""):
    """The least that a program may write: lines, and no tables."""
    ends = zip(RECTANGLE, RECTANGLE[1:] + RECTANGLE[:1], strict=True)
    lines = "".join(f"0|LINE|8|{layer}|10|{a[0]}|20|{a[1]}|11|{b[0]}|21|{b[1]}|" for a, b in ends)
    header = header and f"0|SECTION|2|HEADER|9|$ACADVER|1|AC1009|9|$DWGCODEPAGE|3|{header}|0|ENDSEC|"
    return f"{header}0|SECTION|2|ENTITIES|{lines}0|ENDSEC|0|EOF|".replace("|", "\r\n")


@pytest.mark.parametrize(
    ("written", "header", "encoding"),
    [
        *(("山留ソイル壁", header, "cp932") for header in ("", "ANSI_932", "DOS932", "ANSI_1252")),
        ("山留ｿｲﾙ壁", "", "cp932"),
        ("山留ソイル壁", "ANSI_932", "utf-8"),
        ("山留ソイル壁", "ANSI_936", "gbk"),
        (r"\U+5C71\U+7559\U+30BD\U+30A4\U+30EB\U+58C1", "ANSI_1252", "ascii"),
    ],
)
def test_japanese_layer_names(tmp_path, written, header, encoding):
    (tmp_path / "plan.dxf").write_bytes(bare_dxf(written, header).encode(encoding))
    assert same_shape(load(tmp_path, FROM_PLAN.replace("PIT", "山留ソイル壁")).pit.outline, RECTANGLE)


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
@pytest.mark.parametrize("form", ["asc", "bin"])
def test_versions_and_binary(tmp_path, version, form):
    document, space = drawing(0, version)
    document.layers.add("掘削")
    space.add_polyline2d(RECTANGLE, close=True, **on("掘削"))
    document.saveas(tmp_path / "plan.dxf", fmt=form)
    assert same_shape(load(tmp_path, FROM_PLAN.replace("PIT", "掘削")).pit.outline, RECTANGLE)


def test_what_is_there_is_told(tmp_path):
    document, space = drawing()
    space.add_lwpolyline(RECTANGLE, close=True, **on("Pit"))
    space.add_lwpolyline([(-1, -1), (61, -1), (61, 41), (-1, 41)], close=True, **on("Pit"))
    space.add_text("note", **on("TEXT"))
    assert same_shape(pit_of(document, tmp_path, ", near = [30, 0]"), RECTANGLE)
    assert all(words in refusal(tmp_path, FROM_PLAN) for words in ("2400 m2", "2604 m2", "near = "))
    assert 'Did you mean "Pit"? Its layers are: Pit, TEXT.' in refusal(tmp_path, FROM_PLAN.replace("PIT", "PITT"))
    assert "only 1 TEXT" in refusal(tmp_path, FROM_PLAN.replace("PIT", "TEXT"))
    assert "no line is near" in refusal(tmp_path, FROM_PLAN.replace(" }", ", near = [30000, 0] }"))
    assert 'Did you mean "layer"' in refusal(tmp_path, FROM_PLAN.replace("layer", "layr"))
    assert '"file" is missing' in refusal(tmp_path, FROM_PLAN.replace('file = "plan.dxf",', ""))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"AC1032\0\0\0", "DWG"),
        (b"hello", "not a DXF"),
        (bare_dxf("PIT").encode()[:-60], "cut short"),
        (b"", "not a DXF"),
    ],
)
def test_other_files(tmp_path, content, words):
    (tmp_path / "plan.dxf").write_bytes(content)
    assert words in refusal(tmp_path, FROM_PLAN)


def wells_of(document, folder, entry=WELLS):
    document.saveas(folder / "plan.dxf")
    return {well.name: well.at for well in load(folder, PIT + entry).wells}


def test_wells_from_points_circles_and_blocks(tmp_path):
    document, space = drawing()
    symbol, cross, pair = (document.blocks.new(name) for name in ("SYMBOL", "CROSS", "PAIR"))
    symbol.add_circle((100, 100), 0.5)
    cross.add_lwpolyline([(-1, 0), (1, 0), (0, 0), (0, 1), (0, -1)])
    pair.add_blockref("CROSS", (0, 0))
    pair.add_blockref("CROSS", (5, 0))
    space.add_point((5, 5), **on("DW"))
    for radius in (0.3, 0.5):
        space.add_circle((10, 5), radius, **on("DW"))
    space.add_arc((15, 5), 0.5, 0, 360, **on("DW"))
    space.add_blockref("SYMBOL", (-80, -95), **on("DW"))
    space.add_blockref("PAIR", (25, 5), **on("DW", rotation=90))
    space.add_blockref("CROSS", (30, 5), **on("DW")).grid((1, 2), (0, 5))
    expected = ((5, 5), (10, 5), (15, 5), (20, 5), (25, 5), (25, 10), (30, 5), (35, 5))
    assert wells_of(document, tmp_path, WELLS + 'name = "DW"\n') == {"DW": expected}


def test_names_from_attributes_and_clear_labels(tmp_path):
    document, space = drawing()
    document.blocks.new("WELL").add_circle((0, 0), 0.5)
    well = space.add_blockref("WELL", (5, 5), **on("DW"))
    well.add_attrib("PUMP", "11 kW")
    well.add_attrib("井戸番号", "DW-10")
    space.add_circle((25, 5), 0.5, **on("DW"))
    space.add_mtext(r"{\fArial;DW-2}\P600 mm", **on("DW", insert=(26, 6)))
    assert list(wells_of(document, tmp_path).items()) == [("DW-2", ((25, 5),)), ("DW-10", ((5, 5),))]


def test_a_label_between_two_wells_names_neither(tmp_path):
    document, space = drawing()
    for x, label in ((5, "A"), (9, "B")):
        space.add_point((x, 5), **on("DW"))
        space.add_text(label, **on("DW", insert=(x + 2.2, 5)))
    assert list(wells_of(document, tmp_path)) == ["W-1", "W-2"]


def test_a_guide_circle_is_no_well(tmp_path):
    document, space = drawing()
    for centre, radius in (((20, 20), 0.3), ((40, 20), 0.3), ((30, 20), 10)):
        space.add_circle(centre, radius, **on("DW"))
    document.saveas(tmp_path / "plan.dxf")
    assert "circle round [30, 20]" in refusal(tmp_path, PIT + WELLS)


def test_every_key_that_takes_a_drawing(tmp_path):
    document, space = drawing(unit=0)
    lines = {"PIT": RECTANGLE, "A": [(-90, -50), (-80, 90)], "B": [(10, 10), (20, 10), (20, 20)]}
    for layer, points in lines.items():
        space.add_lwpolyline(np.multiply(points, 1e3), close=layer != "A", **on(layer))
    for x in (30, 50):
        space.add_circle((x * 1e3, 30e3), 2e3, **on("C"))
    document.saveas(tmp_path / "plan.dxf")
    text = """
        [pit]
        outline = { file = "plan.dxf", layer = "PIT", unit = "mm" }
        [[walls]]
        path = @PIT
        resistance = "100 d"
        toe = -12
        [[zones]]
        name = "plug"
        outline = @B
        k = "1e-8 m/s"
        [[boundaries]]
        name = "shore"
        line = @A
        kind = "head"
        [[points]]
        name = "P"
        at = @C
        z = -5
        [optimize]
        keep_out = [@C, [[0, 0], [1, 0], [1, 1]]]
        [[optimize.candidates]]
        name = "new"
        at = @C
    """
    for layer in (*lines, "C"):
        text = text.replace(f"@{layer}", f'{{ file = "plan.dxf", layer = "{layer}" }}')
    project = load(tmp_path, text)
    assert same_shape(project.walls[0].path, RECTANGLE) and same_shape(project.zones[0].outline, lines["B"])
    assert project.boundaries[0].line == ((-90, -50), (-80, 90))
    assert project.points == (drypit.Point(name="P-1", at=(30, 30, -5)), drypit.Point(name="P-2", at=(50, 30, -5)))
    assert project.optimize.candidates[0].at == ((30, 30), (50, 30))
    areas = [shapely.Polygon(outline).area for outline in project.optimize.keep_out]
    assert areas == pytest.approx([4 * math.pi, 4 * math.pi, 0.5], rel=1e-5)


def test_degrees_in_a_drawing(tmp_path):
    document, space = drawing()
    space.add_lwpolyline(np.multiply(RECTANGLE, 1e-5) + np.array([139.7, 35.6]), close=True, **on("PIT"))
    document.saveas(tmp_path / "plan.dxf")
    assert "longitude" in refusal(tmp_path, FROM_PLAN)


def test_damage_is_only_ever_refused(tmp_path):
    chance, lines = random.Random(0), bare_dxf("PIT", "ANSI_932").split("\r\n")
    for _ in range(60):
        damaged = lines.copy()
        damaged[chance.randrange(len(lines))] = chance.choice(
            ["", "nan", "1e300", "0", "ARC", "INSERT", "SPLINE", "\n"]
        )
        (tmp_path / "plan.dxf").write_text(" \n".join(damaged))
        try:
            assert shapely.Polygon(load(tmp_path, FROM_PLAN).pit.outline).area in (2400, 1200)
        except drypit.InputError as error:
            assert "site.toml: pit: outline" in str(error)


def test_an_old_file_may_declare_its_unit(tmp_path):
    text = bare_dxf("PIT", "ANSI_1252\r\n9\r\n$INSUNITS\r\n70\r\n2")
    (tmp_path / "plan.dxf").write_bytes(text.encode())
    assert same_shape(load(tmp_path, FROM_PLAN).pit.outline, np.multiply(RECTANGLE, 0.3048))


def test_a_round_wall_from_a_drawing_leaks_as_the_closed_form_says(tmp_path):
    document, space = drawing()
    space.add_circle((0, 0), 25, **on("PIT"))
    wall = {"thickness": 0.6, "k": 1e-8, "toe": -20}
    outline = pit_of(document, tmp_path).exterior.coords[:-1]
    project = lone_well(drawdown=5).replace({"pit.outline": outline, "walls": [wall]})
    resistance = math.log(25 / 0.3) / 1e-4 + math.log(25.6 / 25) / 1e-8 + math.log(300 / 25.6) / 1e-4
    assert drypit.solve(project).discharge == pytest.approx(2 * math.pi * 20 * 5 / resistance, rel=5e-4)


def test_a_polyline_traced_over_its_lines_counts_once(tmp_path):
    document, space = drawing()
    for _ in range(2):
        space.add_lwpolyline(rounded(5)[0], format="xyb", close=True, **on("PIT"))
    space[0].explode()
    check(pit_of(document, tmp_path), *rounded(5)[1:], 32)


@pytest.mark.parametrize("edges", [False, True])
def test_a_hatch_alone(tmp_path, edges):
    document, space = drawing()
    paths = space.add_hatch(**on("PIT")).paths
    paths.add_polyline_path([(0, 0, 0), (20, 0, -1), (40, 0, 0), (60, 0, 0), (60, 40, 0), (0, 40, 0)])
    if edges:
        paths.polyline_to_edge_paths()
    check(pit_of(document, tmp_path), 2400 - 50 * math.pi, 180 + 10 * math.pi, 24)


@pytest.mark.parametrize("seed", range(3))
def test_any_polyline_of_arcs_keeps_its_area(tmp_path, seed):
    chance, (document, space) = np.random.default_rng(seed), drawing()
    corners = np.exp(2j * np.pi * np.arange(7) / 7) * chance.uniform(25, 40, 7)
    bulges = chance.uniform(-0.3, 0.5, 7) * 10.0 ** -chance.integers(0, 3, 7)
    space.add_lwpolyline(zip(corners.real, corners.imag, bulges, strict=True), format="xyb", close=True, **on("PIT"))
    angles, following = 4 * np.arctan(bulges), np.roll(corners, -1)
    radii = np.abs(following - corners) / 2 / np.sin(angles / 2)
    area = (corners.conj() * following).imag.sum() / 2 + radii**2 @ (angles - np.sin(angles)) / 2
    check(pit_of(document, tmp_path), area, radii @ angles, 80)
