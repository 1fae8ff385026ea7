"""Samples to features: framing, novelty functions, tempograms, PLP and the learned model."""
