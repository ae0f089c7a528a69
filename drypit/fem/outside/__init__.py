"""Flow on a mesh that was made elsewhere, with elements of rising order on its own cells."""
