"""From a mesh to heads: elements, assembly, wells and solvers."""
