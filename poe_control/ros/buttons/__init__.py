"""Buttons, pedals and keys that teach, so that both hands can stay on the arm."""
