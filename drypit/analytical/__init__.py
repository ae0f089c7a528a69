"""Closed forms and field-test fits: numbers in, numbers out."""
