"""What the benchmarks and the papers share: annotated folders, other trackers, and tables."""
