"""Files of named arrays, each turned into a table."""
