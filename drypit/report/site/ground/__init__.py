"""Drawings of the site itself. They need no mesh, but show what one really has when there is one."""
