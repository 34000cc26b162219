"""Telling people what a guide does: `explain` in words, and one self-contained HTML page."""
