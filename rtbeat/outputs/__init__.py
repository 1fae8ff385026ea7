"""Where beats go: the transport that all outputs share, and each protocol with its messages."""
