"""Whole-recording methods from the papers, and plots."""
