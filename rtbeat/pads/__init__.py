"""Drum pads and triggers as the input: the tracker hears their MIDI notes on a synthesised kit."""
