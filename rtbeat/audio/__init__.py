"""Sources of samples: device, pipe and file."""
