"""The demo that teaches by takes of a whole motion, with no task file."""
