"""Read and fit synthetic logger files of growing length, each in a process of its own (Linux and macOS).

    python benchmarks/long_record.py [ROWS]

Every method that the record allows is fitted. The exit status is 1 if the longest file takes 1 GB or more, or
if its last rows cost over 1.5 times as much time as the earlier ones.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.special import exp1

TEST = """test = "pumping"
rate = "0.01 m3/s"
start = "2026-04-01 09:00"

[[observations]]
distance = 20
file = "logger.csv"
"""


def write_logger_file(path: Path, rows: int) -> None:
    """Write one reading a second in Solinst's layout, for T = 2e-3 m²/s and S = 2e-4."""
    random = np.random.default_rng(0)
    with path.open("w", encoding="latin-1") as file:
        file.write("Serial_number:\n1\nLEVEL\nUNIT: m\nTEMPERATURE\nUNIT: °C\nDate,Time,ms,LEVEL,TEMPERATURE\n")
        for seconds in np.array_split(np.arange(rows) - 60, 100):
            drawdown = 0.01 / (4 * np.pi * 2e-3) * exp1(10 / np.maximum(seconds, 1e-3))
            stamps = np.datetime_as_string(np.datetime64("2026-04-01T09:00:00") + seconds)
            for stamp, level in zip(stamps, random.normal(12 - drawdown, 0.002), strict=True):
                file.write(f"{stamp.replace('T', ',')},0,{level:.4f},12.345\n")


def measure(rows: int) -> tuple[float, float, float]:
    """Return the seconds and the peak megabytes of `drypit fit`, and its T."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_logger_file(folder / "logger.csv", rows)
        (folder / "test.toml").write_text(TEST)
        command = [sys.executable, "-m", "drypit", "fit", "test.toml", "--json"]
        with (folder / "out.json").open("w") as out:
            start = time.perf_counter()
            process = subprocess.Popen(command, cwd=folder, stdout=out, stderr=subprocess.DEVNULL)
            usage = os.wait4(process.pid, 0)[2]
            seconds = time.perf_counter() - start
        result = json.loads((folder / "out.json").read_text())["results"]["theis"]
    return (
        seconds,
        usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
        result["transmissivity"],
    )


def main() -> int:
    longest = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    print("| Rows | Time [s] | Peak memory [MB] | Error in T |\n|---|---|---|---|")
    sizes, times = [longest // 8, longest // 2, longest], []
    for rows in sizes:
        seconds, megabytes, transmissivity = measure(rows)
        times.append(seconds)
        print(f"| {rows:,} | {seconds:.1f} | {megabytes:.0f} | {transmissivity / 2e-3 - 1:+.3%} |")
    earlier, last = np.diff(times) / np.diff(sizes)
    return 0 if megabytes < 1000 and last < 1.5 * earlier else 1


if __name__ == "__main__":
    sys.exit(main())
