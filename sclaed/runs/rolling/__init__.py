"""Runs in which each interval starts from the dispatch before it: a day, and a backtest."""
