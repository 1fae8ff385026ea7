"""Signal processing: channels, frames, bands, novelty functions and tempograms."""
