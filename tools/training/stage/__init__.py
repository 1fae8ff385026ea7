"""Material for the stage network, which hears count-ins, music and applause."""
