"""The demo that teaches by separate poses and a task file."""
