"""From a site to a mesh: triangles or rings in plan, levels in depth."""
