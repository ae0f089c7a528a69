"""Write the drawing and the synthetic pumping record in examples/tutorial.

PYTHONPATH=tests python tests/tutorial/make_files.py
"""

from pathlib import Path

import ezdxf
import numpy as np
from field_truth import hantush

FOLDER = Path(__file__).parents[2] / "examples" / "tutorial"
MINUTES = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720])
T, S, RESISTANCE, RATE = 1e-3, 3e-4, 3e7, 0.3 / 60


def record():
    noise = np.random.default_rng(0).normal(0, 0.003, (3, len(MINUTES)))
    drawdowns = [hantush(60.0 * MINUTES, r, Q=RATE, T=T, S=S, c=RESISTANCE) for r in (10, 30, 90)] + noise
    rows = [",".join([str(t), *(f"{s:z.3f}" for s in row)]) for t, *row in zip(MINUTES, *drawdowns, strict=True)]
    lines = [
        "Synthetic record for pumping.toml",
        "",
        "time [min],P10 drawdown [m],P30 drawdown [m],P90 drawdown [m]",
        *rows,
    ]
    (FOLDER / "pumping.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


def drawing():
    ezdxf.options.write_fixed_meta_data_for_testing = True
    document = ezdxf.new("R2010", units=ezdxf.units.MM)
    plan = document.modelspace()
    outlines = {
        "山留め": [(0, 0), (36, 0), (36, 22), (0, 22)],
        "敷地境界": [(-4, -4), (41, -4), (41, 27), (-4, 27)],
        "構台": [(14, 0), (22, 0), (22, 22), (14, 22)],
    }
    for layer, corners in outlines.items():
        document.layers.add(layer)
        plan.add_lwpolyline(1000 * np.array(corners), close=True, dxfattribs={"layer": layer})
    document.layers.add("井戸")
    for x, y in ((3, 3), (33, 3), (33, 19), (3, 19)):
        plan.add_circle((1000 * x, 1000 * y), 300, dxfattribs={"layer": "井戸"})
    document.saveas(FOLDER / "plan.dxf")


if __name__ == "__main__":
    record()
    drawing()
