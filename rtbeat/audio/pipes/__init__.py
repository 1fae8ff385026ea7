"""Audio that comes through a pipe, and so can be read only once."""
