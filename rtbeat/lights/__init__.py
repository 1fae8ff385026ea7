"""What a lighting desk needs beyond the beat: levels, silence, breakdowns, drops and phrases."""
