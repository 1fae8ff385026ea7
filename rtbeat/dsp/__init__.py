"""Signal processing: channels, frames, bands, pitches, novelty functions, curves and tempograms."""
