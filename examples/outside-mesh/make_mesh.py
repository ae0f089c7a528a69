"""Write site.msh beside this script: tetrahedra of an invented site, with a group for each part of it."""

from pathlib import Path

import gmsh

LAYERS = {"sand": (0, -9), "clay": (-9, -12), "gravel": (-12, -20)}
WELLS = [(6, 10), (24, 10)]


def build(size: float = 3) -> None:
    """Mesh the site in gmsh's current model, with cells of `size` metres at the wall."""
    shapes, model = gmsh.model.occ, gmsh.model
    layers = [(3, shapes.addBox(-85, -70, bottom, 200, 160, top - bottom)) for top, bottom in LAYERS.values()]
    outer, pit = shapes.addBox(-0.8, -0.8, -10.5, 31.6, 21.6, 10.5), shapes.addBox(0, 0, -10.5, 30, 20, 10.5)
    wall, _ = shapes.cut([(3, outer)], [(3, pit)])
    screens = [(1, shapes.addLine(shapes.addPoint(x, y, 0), shapes.addPoint(x, y, -8))) for x, y in WELLS]
    _, pieces = shapes.fragment(layers + wall, screens)  # This makes the parts share their nodes.
    shapes.synchronize()
    for name, own in zip([*LAYERS, "wall"], pieces, strict=False):
        model.addPhysicalGroup(3, [tag for _, tag in own], name=name)
    for name, x in (("river", -85), ("hills", 115)):
        faces = model.getEntitiesInBoundingBox(x - 1, -71, -21, x + 1, 91, 1, dim=2)
        model.addPhysicalGroup(2, [tag for _, tag in faces], name=name)
    model.mesh.setSizeCallback(lambda dim, tag, x, y, z, _: size * (1 + max(abs(x - 15) - 16, abs(y - 10) - 11, 0) / 8))
    model.mesh.generate(3)


if __name__ == "__main__":
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    build()
    gmsh.write(str(Path(__file__).with_name("site.msh")))
    gmsh.finalize()
