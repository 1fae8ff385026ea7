"""Reading a set list in the forms that musicians have it."""
