"""Accuracy and latency measurement."""
