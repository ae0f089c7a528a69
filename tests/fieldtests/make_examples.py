"""Write the synthetic records in examples/field-tests.

PYTHONPATH=tests python tests/fieldtests/make_examples.py
"""

import datetime as dt
from pathlib import Path

import numpy as np
from field_truth import hantush, large_well, slug_ratio, superpose, theis

FOLDER = Path(__file__).parents[2] / "examples" / "field-tests"
MINUTES = np.array([0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 30, 40, 60, 90, 120, 180, 240, 300, 360, 480])
AQUIFER = {"T": 2e-3, "S": 2e-4}
START = dt.datetime(2026, 4, 1, 9)


def write(name, columns, noise=0.003, decimals=3):
    """Write the first column as it is, and the others with seeded noise."""
    random = np.random.default_rng(sum(name.encode()))
    first, *rest = columns.values()
    cells = [[value if isinstance(value, str) else f"{value:g}" for value in first]]
    cells += [[f"{value:.{decimals}f}" for value in random.normal(column, noise)] for column in rest]
    lines = [
        f"Synthetic record for {name.split('.')[0]}.toml",
        "",
        ",".join(columns),
        *map(",".join, zip(*cells, strict=True)),
    ]
    (FOLDER / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


def clock(seconds):
    return [f"{START + dt.timedelta(seconds=float(s)):%Y-%m-%d %H:%M:%S}" for s in seconds]


def stepped(t, r, steps, **aquifer):
    return superpose(lambda lag: theis(lag, r, Q=1, **(aquifer or AQUIFER)), t, steps)


def pumping():
    t = 60 * np.r_[-120, -60, -30, 0, MINUTES, 480 + MINUTES]
    wells = {"P1": (5, 2.31), "P2": (15, 2.45), "P3": (45, 2.28)}
    depths = {
        f"{name} 水位（GL-m）": rest + stepped(t, r, [(0, 0.01), (28800, 0)]) for name, (r, rest) in wells.items()
    }
    write("confined", {"日時": clock(t), **depths})

    t = 60 * np.r_[MINUTES, 720, 1080, 1440]
    write(
        "leaky",
        {
            "time [min]": t / 60,
            **{f"P{r} drawdown [m]": hantush(t, r, c=2e7, **AQUIFER) for r in (10, 30, 90)},
        },
    )
    for name, sign in (("barrier", 1), ("recharge", -1)):
        drawdown = theis(t, 20, **AQUIFER) + sign * theis(t, 400, **AQUIFER)
        write(name, {"time [min]": t / 60, "drawdown [m]": drawdown})
    well = {"T": 2e-4, "S": 2e-4, "rw": 0.15, "rc": 0.15, "skin": 2, "Q": 1e-3}
    records = {"PW drawdown [m]": large_well(t, **well), "P1 drawdown [m]": large_well(t, 10, **well)}
    write("well-storage", {"time [min]": t / 60, **records})

    t = 60 * np.concatenate([start + MINUTES[1:16] for start in (0, 120, 240)])
    write(
        "varying-rate",
        {"time [min]": t / 60, "drawdown [m]": stepped(t, 20, [(0, 0.01), (7200, 0.007), (14400, 0.012)])},
    )

    steps = [(3600 * n, 0.002 * (n + 1)) for n in range(6)]
    t = np.concatenate([start + 60 * MINUTES[[3, 6, 8, 10, 11, 12, 13]] for start, _ in steps])
    loss = 8000 * np.repeat([rate for _, rate in steps], 7) ** 2
    write("step", {"time [min]": t / 60, "drawdown [m]": stepped(t, 0.15, steps) + loss}, noise=0.01)


def tidal():
    t = np.unique(np.r_[np.arange(-48, 24.1, 0.5) * 3600, 60 * MINUTES])

    def air(t):
        return 10.33 + 0.08 * np.sin(t / 40000) + 0.03 * np.sin(t / 17000)

    def tide(t):
        return 0.8 * np.sin(2 * np.pi * t / 44712)

    water = 6 - theis(t, 30, **AQUIFER) + 0.25 * tide(t - 2400) - 0.4 * (air(t) - 10.33)
    write(
        "tidal",
        {"date and time": clock(t), "absolute pressure [kPa]": 9.80665 * (water + air(t))},
        noise=0.02,
        decimals=2,
    )
    t = np.arange(-54, 25, 0.5) * 3600
    beside = {"air pressure [hPa]": 98.0665 * air(t), "tide [cm]": 100 * tide(t)}
    write("tidal.surroundings", {"date and time": clock(t), **beside}, noise=0.05, decimals=1)


def slugs():
    t = np.array([0, 10, 20, 30, 45, 60, 90, 120, 180, 240, 300, 420, 600, 780, 960, 1200, 1500, 1800])
    pace = 8 * 2 * 1e-6 / ((0.04**2 - 4 * 5e-5 / np.pi) * np.log(4 / 0.066))
    write("slug-line", {"time [s]": t, "depth to water [m]": 4.2 + 2 * np.exp(-pace * t)}, noise=0.002)
    t = np.r_[t[1:], 2400, 3600, 5400]
    ratio = slug_ratio(t, T=1e-6, S=5e-3, rw=0.033, rc=0.02)
    write("slug-curve", {"time [s]": np.r_[0, t], "displacement [m]": 3 * np.r_[1, ratio]})


def infiltration():
    t = np.arange(0, 61, 2) * 60.0

    def volume(rate):
        return rate * (t + 2 * 300 * (1 - np.exp(-t / 300)))

    write("ring", {"time [min]": t / 60, "tank mass [g]": 6000 - 998.2e3 * volume(1e-6)}, noise=1, decimals=0)
    write(
        "auger",
        {"time [min]": t / 60, "tank level [cm]": 130 - 100 * volume(1e-6) / 35e-4},
        noise=0.05,
        decimals=1,
    )
    write("borehole", {"time [min]": t / 60, "flow [L/min]": 0.6 * (1 + 2 * np.exp(-t / 300))})


if __name__ == "__main__":
    pumping()
    tidal()
    slugs()
    infiltration()
