"""MIDI messages, backends and ports, for input and output alike."""
