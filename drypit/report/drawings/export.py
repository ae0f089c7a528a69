"""Writing a solved plan to a file."""

from pathlib import Path

from drypit.design.simulation import Simulation
from drypit.errors import InputError
from drypit.language import Language, translate
from drypit.model import units
from drypit.report.drawings.dxf import write_dxf
from drypit.report.drawings.features import caption, features
from drypit.report.drawings.geojson import write_geojson


def export_plan(simulation: Simulation, *paths: Path, z: float | None = None, lang: Language = "en") -> None:
    """Write the last state as .dxf or .geojson, with contours at elevation `z`, or else where the report's plan has them."""
    site = simulation.flow.space.site
    z, (top, base) = None if z is None else units.to_si(z, units.LENGTH), site.relief
    if z is not None and not base <= z <= top:
        raise InputError(f"z: {z:g} m is outside the ground. Keep it between {base:g} and {top:g} m.")
    found, title = features(simulation, z), translate(caption(simulation, z), lang)
    warnings = [translate(warning, lang) for warning in simulation.warnings]
    for path in paths:
        if path.suffix.lower() == ".dxf":
            write_dxf(found, path, [title, *warnings])
        else:
            time = None if site.times is None else float(site.times[-1])
            level = simulation.plan_level if z is None and site.terrain.flat else z
            members = {
                "description": title,
                "elevation": level,
                "time": time,
                "error_estimate": simulation.error_estimate,
            }
            write_geojson(found, path, members | {"warnings": warnings})
