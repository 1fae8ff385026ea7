"""The songbook: songs that are learned from one rehearsal, and then followed and recognised."""
