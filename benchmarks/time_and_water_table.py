"""What time and a water table cost, in steady confined solves of the same site, all at the default accuracy."""

from functools import partial
from pathlib import Path

from timing import medians

import drypit

EXAMPLES = Path(__file__).parents[1] / "examples"


def through_time(project: drypit.Project, rate: str) -> drypit.Project:
    """Return the project pumped at a rate, and reported over four decades of time."""
    changes = {f"layers.{layer.name}.ss": 1e-4 for layer in project.layers}
    times = [f"{10**power} min" for power in range(5)]
    return project.replace(changes | {"wells.DW.rate": rate, "time.report": times})


def main() -> None:
    model, block, unconfined = (
        drypit.load(EXAMPLES / f"{name}.toml") for name in ("kohsaka-model", "city-block", "city-block-unconfined")
    )
    water_table = model.replace({"ground.water_level": 21, "ground.unconfined": True, "wells.DW.level": 14})
    sites = {
        "kohsaka-model": (model, through_time(model, "0.1 m3/min"), water_table),
        "city-block": (block, through_time(block, "0.07 m3/min"), unconfined),
    }
    print(f"{'':28}{'unknowns':>10}{'estimate':>10}{'seconds':>9}{'ratio':>7}")
    for site, projects in sites.items():
        kinds = zip(("steady", "transient", "unconfined"), projects, strict=True)
        timed = medians({kind: partial(drypit.solve, project) for kind, project in kinds}, repeats=3)
        for kind, (result, seconds) in timed.items():
            figures = (
                f"{result.unknowns:10,}{result.error_estimate:10.2%}{seconds:9.2f}{seconds / timed['steady'][1]:7.1f}"
            )
            print(f"{f'{site}, {kind}':28}{figures}", flush=True)


if __name__ == "__main__":
    main()
