"""Audio files and their decoders."""
