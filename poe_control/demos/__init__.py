"""Reading demonstrations from the files that people have."""
