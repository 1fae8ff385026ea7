"""Small services that any layer may use: atomic files, names and suffixes, safe text and figures."""
