"""How strong each tempo is in a novelty curve: centred on every time, or causal and for the present."""
