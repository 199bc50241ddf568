"""A study from DataFrames: an invented fortnight of load on the five-bus grid, run and backtested."""

import numpy as np
import pandas as pd

import sclaed

times = pd.date_range("2024-03-04", "2024-03-18", freq="15min", tz="America/Chicago", inclusive="left")
rng = np.random.default_rng(0)
hour = times.hour + times.minute / 60
load = 450 - 80 * np.cos(2 * np.pi * (hour - 4) / 24)

# The column `load` holds the actuals, and `load_forecast` the forecasts. The clocks change on 10 March.
history = pd.DataFrame({"load": load + rng.normal(0, 12, len(times)), "load_forecast": load}, index=times)
study = sclaed.new_study("teaching", history=history, date="2024-03-15", time="17:00", scenarios=500, beta=1e-3)

result = sclaed.run(study)
print(result)
assert result.certificate and result.validation
print(f"Risk: at most {result.certificate.epsilon:.4f}, measured {result.validation.rate:.4f}")

backtest = sclaed.run_backtest(study.replace(first_date="2024-03-17", every=4, methods=["scenario", "reserve"]))
print(backtest.summary[["promised", "realised", "above_deterministic", "lost_mwh"]])
