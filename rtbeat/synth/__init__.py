"""Built-in sounds whose beats are known exactly."""
