"""Project files that name drawings and tables, made on the spot."""

import ezdxf
import pytest
import shapely

import drypit

RECTANGLE = [(0, 0), (60, 0), (60, 40), (0, 40)]
GROUND = """\
[ground]
top = 0
water_level = 20
radius_of_influence = 300
"""
LAYERS = """\
[[layers]]
name = "sand"
thickness = 10
k = "1e-4 m/s"
[[layers]]
name = "clay"
thickness = 3
k = "1e-7 m/s"
[[layers]]
name = "gravel"
thickness = 20
k = "3e-4 m/s"
"""
PIT = "[pit]\noutline = [[0, 0], [60, 0], [60, 40], [0, 40]]\n"
WELL = "radius = 0.2\nscreen = [0, -10]\ndrawdown = 8\n"


def load(folder, text, layers=LAYERS):
    (folder / "site.toml").write_text(f"{GROUND}{layers}{text}", "utf-8")
    return drypit.load(folder / "site.toml")


def refusal(folder, text, layers=LAYERS):
    with pytest.raises(drypit.InputError) as caught:
        load(folder, text, layers)
    return str(caught.value)


def drawing(unit=6, version="R2010"):
    document = ezdxf.new(version, units=unit)
    return document, document.modelspace()


def on(layer, **more):
    return {"dxfattribs": {"layer": layer, **more}}


def pit_of(document, folder, keys=""):
    document.saveas(folder / "plan.dxf")
    project = load(folder, f'[pit]\noutline = {{ file = "plan.dxf", layer = "PIT"{keys} }}\n')
    return shapely.Polygon(project.pit.outline)


def same_shape(first, second, within=1e-6):
    return shapely.hausdorff_distance(shapely.Polygon(first), shapely.Polygon(second)) <= within
