"""MIDI Time Code for the place in a learned recording."""
