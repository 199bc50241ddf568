"""Finds the dashboard and the bundled data, in an installed package or in a checkout."""

from functools import cache
from pathlib import Path

from sclaed.readers.file import File, read_file

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent
DATA = ROOT / "data"

GRIDS, HISTORIES, COMMITMENTS = (
    tuple(sorted(path.parent.name for path in DATA.glob(f"*/{name}")))
    for name in ("units.csv", "history.parquet", "commitment.parquet")
)
PRESETS = tuple(sorted(path.stem for path in DATA.glob("presets/*.toml")))
SAVED_RUNS = {path.stem: path for path in DATA.glob("presets/*.zip")}  # backtests of presets


@cache
def bundled_file(folder: str, name: str) -> File | None:
    """A bundled file, or None. A folder such as rts-committed takes the files that it lacks from rts.

    `folder` must come from the lists above, never from a user's text.
    """
    for place in (folder, folder.partition("-")[0]):
        if (DATA / place / name).is_file():
            return read_file(DATA / place / name, f"{place}/{name}")
    return None
