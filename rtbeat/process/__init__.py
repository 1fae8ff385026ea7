"""What a run asks of the operating system: child processes, threads, priority and staying awake."""
