"""Tables of readings as people and loggers write them."""
