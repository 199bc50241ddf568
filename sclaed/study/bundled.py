"""Where the dashboard and the bundled data are: inside an installed package, or beside a checkout's."""

from functools import cache
from pathlib import Path

from sclaed.readers.file import File, read_file

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent
DATA = ROOT / "data"

GRIDS = tuple(sorted(path.parent.name for path in DATA.glob("*/case.m")))
HISTORIES = tuple(sorted(path.parent.name for path in DATA.glob("*/history.parquet")))
PRESETS = tuple(sorted(path.stem for path in DATA.glob("presets/*.toml")))


@cache
def bundled_file(folder: str, name: str) -> File | None:
    """Callers pass a folder from the lists above, never a user's text."""
    path = DATA / folder / name
    return read_file(path, f"{folder}/{name}") if path.is_file() else None
