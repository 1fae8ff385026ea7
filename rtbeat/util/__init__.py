"""Small services that any layer may use: atomic files, matching names, safe text and figures."""
