"""A run, in real time or dry: its events, analysis loop, schedulers, set-up and faults."""
