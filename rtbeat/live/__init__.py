"""A run in real time: the analysis loop, the schedulers of the outputs, the set-up and the faults."""
