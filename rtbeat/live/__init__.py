"""Host clock, scheduler and supervision of a run."""
