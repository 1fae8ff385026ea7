"""Small services for any layer: atomic files, names and suffixes, decoded and safe text, figures."""
