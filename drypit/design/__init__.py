"""The simplified method, the checks and the verification of a scheme."""
