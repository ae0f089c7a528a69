"""Reading outside meshes, and refusing those that cannot be solved."""

import pickle

import meshio
import numpy as np
import pytest
from outside_kit import abaqus, across, block, lattice, section

import drypit
from drypit import InputError
from drypit.model.project import layout_of

WELL = {"name": "W", "at": (4, 4), "radius": 0.1, "screen": (0, -3), "drawdown": 1}


def volumes(project):
    """Return the volume of each region, and the area of each boundary."""
    outside = layout_of(project).outside
    regions = [outside.body.volume(np.flatnonzero(outside.regions == n)) for n in np.unique(outside.regions)]
    return regions + [outside.body.over(np.flatnonzero(outside.edges == n), 3)[2].sum() for n in (0, 1)]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.msh", {"MshFileVersion": 2.2}),
        ("a.msh", {"MshFileVersion": 2.2, "Binary": 1}),
        ("a.MSH.msh", {"MshFileVersion": 4.1, "Binary": 1}),
        ("a.inp", {"SecondOrderIncomplete": 1}),
    ],
)
@pytest.mark.parametrize("kind", ["wedge and hexahedron", "tetra"])
def test_formats_of_gmsh(name, options, kind, tmp_path, capfd):
    project = across(block(tmp_path / name, kind, ElementOrder=2, **options))
    assert volumes(project) == pytest.approx([288, 288, 48, 48], rel=1e-4)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".xdmf"])
def test_numbers_in_cell_data_and_millimetres(suffix, tmp_path):
    given = meshio.gmsh.read(block(tmp_path / "a.msh", "wedge and hexahedron"))
    data = {"MaterialIDs": given.cell_data["gmsh:physical"], "other": given.cell_data["gmsh:geometrical"]}
    meshio.Mesh(1000 * given.points + [81107e3, 455436e3, 0], given.cells, cell_data=data).write(
        tmp_path / f"a{suffix}"
    )
    mesh = {"unit": "mm", "groups": {"sand": 1, "clay": [2], "west": 3, "east": "4"}}
    with pytest.raises(InputError, match=r"Say which is meant with \[mesh\] data"):
        across(tmp_path / f"a{suffix}", mesh=mesh)
    project = across(tmp_path / f"a{suffix}", mesh=mesh | {"data": "MaterialIDs"})
    assert volumes(project) == pytest.approx([288, 288, 48, 48], rel=1e-6)
    assert drypit.solve(project).head_at(81107 + 4, 455436 + 1, -1) == pytest.approx(7)


def test_abaqus_as_its_users_write_it(tmp_path):
    points, cells = lattice()
    upper, lines = points[cells].mean(axis=1)[:, 2] > -3, ["*Heading", "** 地盤", "*Node, nset=ALL"]
    lines += [", ".join(map(str, [n + 1, *x])) for n, x in enumerate(points)]
    for n, (cell, sand) in enumerate(zip(cells + 1, upper, strict=True), 1):
        lines += ["*Element, type=DC3D8" + ", elset=砂層" * int(sand), ", ".join(map(str, [n, *cell]))]
    lines += [f"*Elset, elset=CLAY\n{n + 1}" for n in np.flatnonzero(~upper)]
    (tmp_path / "a.inp").write_bytes("\r\n".join(lines).encode("cp932"))
    sides = [{"name": str(x), "kind": "head", "line": [(x, 0), (x, 8)]} for x in (0, 12)]
    project = drypit.Project(
        ground={"water_level": 5},
        layers=[{"name": "砂層", "k": 1}, {"name": "clay", "k": 1}],
        boundaries=sides,
        mesh={"file": drypit.read_mesh(tmp_path / "a.inp")},
    )
    assert volumes(project) == pytest.approx([288, 288, 48, 48])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_gmsh_text_however_it_was_saved(encoding, tmp_path):
    text = block(tmp_path / "a.msh", "wedge").read_text().replace("sand", "砂れき層")
    (tmp_path / "b.msh").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert volumes(across(tmp_path / "b.msh", mesh={"groups": {"sand": "砂れき層"}})) == pytest.approx(
        [288, 288, 48, 48]
    )


def test_project_holds_its_mesh_without_the_file(tmp_path):
    path = abaqus(tmp_path / "a.inp", *lattice())
    project, again = across(path), across(path)
    path.unlink()
    copy = pickle.loads(pickle.dumps(project)).replace({"layers.sand.k": 1e-4})
    assert copy == again
    assert hash(copy) == hash(again)
    assert across(abaqus(path, *lattice(y=(0, 4, 9)))) != project


@pytest.mark.parametrize("suffix", [".msh", ".inp", ".vtu", ".vtk", ".xdmf", ".stl"])
@pytest.mark.parametrize(
    "content", [b"", b"hello\n", b"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n9 9", b"\0\xff" * 50]
)
def test_damaged_file_is_named_quietly(suffix, content, tmp_path, capfd):
    (path := tmp_path / f"bad{suffix}").write_bytes(content)
    with pytest.raises(InputError, match=r"bad\."):
        drypit.read_mesh(path)
    assert capfd.readouterr() == ("", "")


def twisted(points, cells):
    cells[0, [0, 1]] = cells[0, [1, 0]]
    return points, cells


def flattened(points, cells):
    cells[0, 4:] = cells[0, :4]
    return points, cells


def parted(points, cells):
    cells[points[cells].mean(axis=1)[:, 0] > 8] += len(points)
    return np.vstack([points, points]), cells


def cracked(points, cells):
    cells[-1, (points[cells[-1]] == [8, 8, 0]).all(axis=1)] = len(points)
    return np.vstack([points, [8, 8, 0]]), cells


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(twisted, "inverted at"), (flattened, "flat"), (parted, "2 parts"), (cracked, "touch but do not join")],
)
def test_unsound_mesh_is_refused(spoil, message, tmp_path):
    with pytest.raises(InputError, match=rf"mesh: a\.inp: .*{message}"):
        across(abaqus(tmp_path / "a.inp", *spoil(*lattice())))


def test_folded_tetrahedra_are_refused_but_either_numbering_is_not(tmp_path):
    given = meshio.gmsh.read(block(tmp_path / "a.msh", "tetra", bent=False))
    points, cells = given.points, given.cells_dict["tetra"]
    cells[::2] = cells[::2, [1, 0, 2, 3]]
    assert volumes(across(abaqus(tmp_path / "a.inp", points, cells, "tetra"))) == pytest.approx([288, 288, 48, 48])
    points[np.linalg.norm(points - [3, 4, -3], axis=1).argmin()] += [6.1, 0.3, 0.2]
    with pytest.raises(InputError, match="inverted or overlap"):
        across(abaqus(tmp_path / "a.inp", points, cells, "tetra"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"layers.clay": None}, r'6 cells belong to no layer.*"clay"'),
        ({"layers.clay.name": "clai"}, r'layers "clai".*Did you mean "clay"'),
        ({"mesh.groups": {"sand": "clay", "clay": "sand"}}, "from the top down"),
        ({"mesh.groups": {"clay": ["sand", "clay"]}}, "shares cells"),
        ({"mesh.groups": {"cley": "clay"}}, 'Did you mean "clay"'),
        ({"mesh.groups": {"west": "sand"}}, 'boundaries "west".*no outer face'),
        ({"boundaries": None}, "no head is held"),
        ({"wells": [WELL | {"at": (6, 3)}]}, 'wells "W".*not on a line of nodes'),
        ({"wells": [WELL | {"at": (40, 4)}]}, 'wells "W".*outside the mesh'),
        ({"points": [{"name": "P", "at": (4, 4, 3)}]}, 'points "P".*outside the mesh'),
        ({"layers.sand.thickness": 4}, "thickness is 4 m, but 3 m in the mesh"),
        ({"ground.top": 1}, "top is 1 m, but 0 m"),
        ({"ground.radius_of_influence": 7}, "is no circle"),
        ({"ground.unconfined": True}, "solved as confined"),
        ({"mesh.file": "other.msh"}, "read_mesh"),
        ({"mesh.max_size": 1}, "its own sizes"),
        ({"mesh.unit": "mm", "mesh.file": None}, 'Add its "file"'),
    ],
)
def test_project_that_does_not_fit_its_mesh_is_refused(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        across(abaqus(tmp_path / "a.inp", *lattice()), **changes)


def test_section_takes_one_well_on_its_axis_and_no_plan(tmp_path):
    tables = {"ground": {"water_level": 5, "radius_of_influence": 100}, "layers": [{"name": "a", "k": 1}]}
    with pytest.raises(InputError, match="on its axis"):
        drypit.Project(**tables, wells=[WELL], mesh={"file": section(tmp_path / "a.msh", 5)})
    with pytest.raises(InputError, match="radius of the hole"):
        drypit.Project(
            **tables, wells=[WELL | {"at": (0, 0)}], mesh={"file": section(tmp_path / "a.msh", 5, start=0.5)}
        )
    meshio.Mesh([[-1.0, 0], [1, 0], [0, 1]], [("triangle", [[0, 1, 2]])]).write(tmp_path / "plan.xdmf")
    with pytest.raises(InputError, match="negative x"):
        drypit.read_mesh(tmp_path / "plan.xdmf")
