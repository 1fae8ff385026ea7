"""Measurements: accuracy against annotations, and latency."""
