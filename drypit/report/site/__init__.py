"""Tables, figures and pages about a dewatering scheme."""
