"""One interval, a day, a backtest, a sweep, the lessons and the paper's figures."""
