"""Small services for any layer: atomic files, names, decoded and safe text, terminals, figures."""
