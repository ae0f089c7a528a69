"""Time to accuracy on kohsaka-model, beside NGSolve. Needs the "bench" extra.

Both programs start from the description of the site and mesh it themselves, in a warm process. drypit's time
includes its error estimate; NGSolve gives none, and its mesh settings were chosen with the answer known.
"""

from collections.abc import Callable
from pathlib import Path

import ngsolve
from netgen import occ
from timing import medians

import drypit
from drypit.fem.threads import thread_count

EXACT = 0.4227 / 60  # In m³/min, by an independent Bessel series that is good to 0.05 %.
PROJECT = drypit.load(Path(__file__).parents[1] / "examples" / "kohsaka-model.toml")


def by_drypit(accuracy: float) -> tuple[float, int]:
    result = drypit.solve(PROJECT, accuracy=accuracy)
    return result.discharge, result.unknowns


def ngsolve_geometry(wall_size: float) -> occ.OCCGeometry:
    def disc(radius: float, bottom: float, top: float, x: float = 0, y: float = 0, side: str = "") -> occ.Solid:
        solid = occ.Cylinder(occ.Pnt(x, y, bottom), occ.Z, r=radius, h=top - bottom)
        if side:
            solid.faces[0].name = side
        return solid

    wall = disc(20.5, 10, 22) - disc(20, 10, 22)
    wall.faces.maxh = wall_size
    parts = [wall.mat("wall"), disc(200, 0, 10, side="far").mat("sand")]
    for name, bottom, top in (("clay", 10, 12), ("sand", 12, 22)):
        inside = disc(20, bottom, top)
        for x, y in ((18, 0), (0, 18), (-18, 0), (0, -18)) if name == "sand" else ():
            inside -= disc(0.2, bottom, top, x, y, side="screen")
        parts += [inside.mat(name), (disc(200, bottom, top, side="far") - disc(20.5, bottom, top)).mat(name)]
    return occ.OCCGeometry(occ.Glue(parts))


def by_ngsolve(wall_size: float) -> tuple[float, int]:
    """Curved quadratic tetrahedra, and CG with NGSolve's two-level preconditioner."""
    with ngsolve.TaskManager():
        settings = {
            "maxh": 60,
            "grading": 0.7,
            "curvaturesafety": 1,
            "closeedgefac": 0,
            "segmentsperedge": 0.3,
        }
        mesh = ngsolve.Mesh(ngsolve_geometry(wall_size).GenerateMesh(**settings)).Curve(2)
        space = ngsolve.H1(mesh, order=2, dirichlet="screen|far")
        trial, test = space.TnT()
        k = mesh.MaterialCF({"sand": 5e-3 / 60, "clay": 1e-4 / 60, "wall": 1e-5 / 60})
        form = ngsolve.BilinearForm(k * ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx, symmetric=True)
        preconditioner = ngsolve.Preconditioner(form, "multigrid", inverse="sparsecholesky")
        form.Assemble()
        drawdown = ngsolve.GridFunction(space)
        drawdown.Set(8, definedon=mesh.Boundaries("screen"))
        solver = ngsolve.solvers.CGSolver(form.mat, preconditioner.mat, tol=1e-4, maxiter=1000)
        drawdown.vec.data -= solver * (form.mat * drawdown.vec).Evaluate()
        return ngsolve.InnerProduct((form.mat * drawdown.vec).Evaluate(), drawdown.vec) / 8, space.ndof


def main() -> None:
    ngsolve.SetNumThreads(thread_count())
    runs: dict[str, Callable[[], tuple[float, int]]] = {
        "drypit, accuracy 0.3 %": lambda: by_drypit(0.003),
        "drypit, accuracy 0.1 %": lambda: by_drypit(0.001),
        "NGSolve, 6 m on the wall": lambda: by_ngsolve(6),
        "NGSolve, 3 m on the wall": lambda: by_ngsolve(3),
    }
    timed = medians(runs, repeats=5)
    print(f"{'':26}{'error':>9}{'unknowns':>10}{'seconds':>9}{'ratio':>7}")
    for name, ((discharge, unknowns), seconds) in timed.items():
        ratio = seconds / next(iter(timed.values()))[1]
        print(f"{name:26}{discharge / EXACT - 1:+9.2%}{unknowns:10,}{seconds:9.2f}{ratio:7.1f}")


if __name__ == "__main__":
    main()
