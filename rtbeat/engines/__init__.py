"""Features to tempo and phase, behind one small protocol."""
