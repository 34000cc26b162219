"""From demonstrations to a guide: task files, independent fits and joint training."""
