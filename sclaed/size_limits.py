"""Size limits, so that too large an input is refused at once instead of exhausting the machine."""

MAX_FILE_BYTES = 100 * 2**20
MAX_UNPACKED_BYTES = 400 * 2**20  # of a zip, xlsx, Parquet or compressed .mat file
MAX_TABLE_CELLS = 25_000_000
MAX_TABLE_ROWS = 2_000_000
MAX_TABLE_COLUMNS = 50_000
MAX_BUSES = 100_000
MAX_HORIZON = 48
MAX_DISCARDS = 2_000
MAX_PATH_VALUES = 25_000_000  # dispatches on a discard path x intervals x units
MAX_SWEEP_RUNS = 100_000
