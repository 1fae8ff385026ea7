"""Outputs that are sound. The sound card keeps their time, so they are placed to the sample."""
