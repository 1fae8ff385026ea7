"""The learned networks and their weights, run in numpy."""
