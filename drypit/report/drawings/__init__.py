"""Contours of drawdown and the layout, for CAD and GIS."""
