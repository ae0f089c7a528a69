"""Plans in DXF and GeoJSON, as corners and places in metres."""
