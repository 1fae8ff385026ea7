"""One protocol a file; building messages is separate from sending them."""
