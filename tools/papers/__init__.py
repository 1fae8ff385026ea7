"""The experiments of the papers, a module for each author, and the tables that they give."""
