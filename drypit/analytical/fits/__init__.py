"""Parameters from field records, with their intervals and the checks of each method."""
