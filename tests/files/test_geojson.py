"""Plans from GeoJSON, and longitude and latitude."""

import json
import math

import numpy as np
import pytest
from drawing_kit import PIT, RECTANGLE, WELL, load, refusal, same_shape

import drypit

ORIGIN_IX = (139 + 50 / 60, 36)
"""Of Japan's plane rectangular system IX, EPSG:6677, whose scale there is 0.9999."""


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def save(folder, *features, **members):
    text = json.dumps({"type": "FeatureCollection", "features": features, **members}, ensure_ascii=False)
    (folder / "plan.geojson").write_text(text, "utf-8")


def pit(keys=""):
    return f'[pit]\noutline = {{ file = "plan.geojson"{keys} }}\n'


def in_degrees(xy):
    """By the radii of curvature of the GRS80 ellipsoid."""
    latitude, squared = math.radians(ORIGIN_IX[1]), 0.00669438002290
    across = 6378137 / math.sqrt(1 - squared * math.sin(latitude) ** 2)
    radii = across * math.cos(latitude), across**3 * (1 - squared) / 6378137**2
    return (ORIGIN_IX + np.degrees(np.divide(xy, radii) / 0.9999)).tolist()


def test_features_are_picked_by_a_property(tmp_path):
    save(
        tmp_path,
        feature("MultiPolygon", [[[*RECTANGLE, RECTANGLE[0]]]], 種別="掘削", stage=1),
        feature("Polygon", [[(0, 0), (9, 0), (9, 9), (0, 0)]], 種別="plug", stage=2.0),
        feature("Point", (10, 20), 種別="well", name="B"),
        feature("Point", (50, 20, 3), 種別="well", name="A"),
        {"type": "Feature", "properties": None, "geometry": None},
    )
    for keys in (', layer = "掘削"', ", where = { stage = 1 }", ", near = [60, 20]"):
        assert same_shape(load(tmp_path, pit(keys)).pit.outline, RECTANGLE)
    assert "2 lines" in refusal(tmp_path, pit())
    assert "種別: 掘削, plug, well" in refusal(tmp_path, pit(', layer = "PIT"'))
    wells = load(tmp_path, PIT + '[[wells]]\nfile = "plan.geojson"\n' + WELL).wells
    assert [(well.name, *well.at) for well in wells] == [("A", (50, 20)), ("B", (10, 20))]


def test_degrees_are_refused_or_projected(tmp_path):
    save(tmp_path, feature("Polygon", [in_degrees(RECTANGLE)]))
    assert all(words in refusal(tmp_path, pit()) for words in ("longitude", "EPSG:32654", "EPSG:6677"))
    (tmp_path / "wells.csv").write_text("名称,緯度,経度\nA,36°00′01″,139°50′01″\n", "cp932", "replace")
    project = load(tmp_path, pit(', crs = "EPSG:6677"') + '[[wells]]\nfile = "wells.csv"\n' + WELL)
    assert same_shape(project.pit.outline, RECTANGLE, within=1e-3)
    assert in_degrees(project.wells[0].at[0]) == pytest.approx(np.add(ORIGIN_IX, 1 / 3600), abs=1e-8)


@pytest.mark.parametrize(
    ("crs", "words"),
    [("EPSG:3857", "distorts"), ("EPSG:6669", "distorts"), ("EPSG:4326", "not a grid"), ("Tokyo IX?", "unknown")],
)
def test_grids_that_will_not_do(tmp_path, crs, words):
    save(tmp_path, feature("Polygon", [in_degrees(RECTANGLE)]))
    assert words in refusal(tmp_path, pit(f', crs = "{crs}"'))


def test_a_declared_grid(tmp_path):
    def declare(code, xy):
        save(
            tmp_path,
            feature("Polygon", [xy]),
            crs={"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}},
        )

    declare(6677, RECTANGLE)
    assert same_shape(drypit.read_outline(tmp_path / "plan.geojson"), RECTANGLE)
    east, north = np.radians(in_degrees(RECTANGLE)).T
    declare(3857, (6378137 * np.column_stack([east, np.arcsinh(np.tan(north))])).tolist())
    assert "distorts lengths at the site by 24" in refusal(tmp_path, pit())
    assert same_shape(drypit.read_outline(tmp_path / "plan.geojson", crs="EPSG:6677"), RECTANGLE, within=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"type": "Polygon", "coordinates": [[1, 2]]}',
        '{"type": "Polygon", "coordinates": [[[0, 0], [NaN, 1], [1, 1]]]}',
    ],
)
def test_damage(tmp_path, text):
    (tmp_path / "plan.geojson").write_text(text)
    assert "plan.geojson" in refusal(tmp_path, pit())
