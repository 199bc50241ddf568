"""Readers that turn a user's file into a grid, a forecast, errors, a history or a commitment."""
