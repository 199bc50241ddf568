"""Where the dashboard and the bundled data are: inside an installed package, or beside a checkout's."""

from functools import cache
from pathlib import Path

from sclaed.readers.file import File, read_file

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent
DATA = ROOT / "data"

GRIDS = tuple(sorted(path.parent.name for path in DATA.glob("*/units.csv")))
HISTORIES = tuple(sorted(path.parent.name for path in DATA.glob("*/history.parquet")))
COMMITMENTS = tuple(sorted(path.parent.name for path in DATA.glob("*/commitment.parquet")))
PRESETS = tuple(sorted(path.stem for path in DATA.glob("presets/*.toml")))


@cache
def bundled_file(folder: str, name: str) -> File | None:
    """Callers pass a folder from the lists above, never a user's text. A folder A-B takes what it lacks from A."""
    for place in (folder, folder.partition("-")[0]):
        if (DATA / place / name).is_file():
            return read_file(DATA / place / name, f"{place}/{name}")
    return None
