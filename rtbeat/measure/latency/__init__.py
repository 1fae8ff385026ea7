"""What `rtbeat latency` measures: the sound card, a MIDI clock, and the whole pipeline."""
