"""Real sites for the tests of design: small, and quick to solve."""

from sitekit import small_pit

from drypit.design.verification import examine

CORNERS = ((-10, -10), (40, -10), (40, 30), (-10, 30))


def logs(project, bounds, places=CORNERS):
    """Return boreholes whose top, interfaces and base are `bounds(x, y)`."""
    names = [layer.name for layer in project.layers]
    return [
        {"name": f"B{n}", "at": xy, "tops": dict(zip(names, bounds(*xy), strict=False)), "base": bounds(*xy)[-1]}
        for n, xy in enumerate(places, 1)
    ]


def sloping(project, bounds, places=CORNERS):
    unused = {f"layers.{layer.name}.thickness": None for layer in project.layers}
    return project.replace({"boreholes": logs(project, bounds, places), "ground.top": None, **unused})


def dug_pit(**changes):
    """`small_pit`, 30 by 20 m, with a floor at -2 m and the data for every check."""
    soils = {"sand": (19e3, 2e-8), "silt": (17e3, 2e-7), "gravel": (21e3, 5e-9)}
    data = {
        f"layers.{name}.{key}": x
        for name, own in soils.items()
        for key, x in zip(("unit_weight", "mv"), own, strict=True)
    }
    data |= {f"layers.{name}.ss": 1e-4 for name in soils}
    data |= {"ground.water_level": 3, "pit.formation_level": -2, "pit.required_drawdown": 5.5, "walls.0.toe": -11}
    return small_pit().replace(data).replace(changes)


def assessed(project, accuracy=0.05):
    """Return the 3-D result, its checks by name and place, and all that it warns of."""
    simulation, assessment = examine(project, accuracy, lambda _: None)
    checks = {x.name: x for x in assessment.checks} | {(x.name, x.where): x for x in assessment.checks}
    return simulation, checks, " ".join((*simulation.warnings, *assessment.warnings))
