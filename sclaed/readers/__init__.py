"""Users' bytes as a grid or a series."""
