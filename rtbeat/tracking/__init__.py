"""What the tracker does for every engine: the gate, precise timing, the bar and the controls."""
