"""Setting up a checkout: the virtual environment, and a Windows Python under Wine."""
