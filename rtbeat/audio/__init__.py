"""Audio in and out: devices, pipes and files, their formats, and the host time of their samples."""
