"""The guide file, as plain data. Learning writes it and control reads it."""
