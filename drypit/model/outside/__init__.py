"""Ground that is given as a mesh made by another program."""
