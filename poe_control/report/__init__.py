"""One self-contained HTML page that shows a guide and what it was learned from."""
