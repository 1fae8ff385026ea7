"""Synthesised sounds, and built-in music whose beats are known exactly."""
