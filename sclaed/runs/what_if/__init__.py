"""Changed studies, set beside their baseline."""
