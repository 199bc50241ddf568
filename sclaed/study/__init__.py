"""The settings, a study, its archives and its intervals."""
