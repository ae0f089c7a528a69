"""From the files that users keep to the model."""
