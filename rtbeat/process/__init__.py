"""Child processes and threads: starting, feeding, prioritising and restarting them."""
