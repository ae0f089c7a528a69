"""The report of a field test: its tables, figures and data files."""
