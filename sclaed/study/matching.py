"""A study's [[series]] as the dashboard's form edits them: each file's layout, and the columns matched to each site."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from sclaed.readers.download_preview import DownloadPreview
from sclaed.readers.history_table import site_shares
from sclaed.readers.placing import site_size_mw
from sclaed.readers.tables.options import ROLES, Download
from sclaed_core.grid.sites import in_service
from .inputs import Inputs, downloads
from .study import Study

FileColumn = tuple[int, str]  # a file's number, and one of its columns or of a long table's series
_FITTING_PEAK = (0.25, 1.25)  # the range of a history's peak, as a share of its site's size in the case


@dataclass(frozen=True)
class Match:
    """A site, the columns that give its actual and forecast, and the factor applied to both."""

    site: str | None = None
    actual: FileColumn | None = None
    forecast: FileColumn | None = None
    scale: float = 1.0


def _with_column(matches: list[Match], site: str, role: str, pick: FileColumn, scale: float | None) -> list[Match]:
    """`matches` with `pick` as the site's actual or forecast.

    The column joins an existing match if that role is empty and the scale agrees. Otherwise it starts a new match.
    """
    change: dict[str, Any] = {role: pick}
    for at, match in enumerate(matches):
        if match.site == site and not getattr(match, role) and scale in (None, match.scale):
            return [*matches[:at], replace(match, **change), *matches[at + 1 :]]
    return [*matches, Match(site, scale=scale or 1.0, **change)]


def saved_matches(study: Study) -> tuple[dict[int, Download], list[Match]]:
    """The form's state for a study: each file's layout (its [[series]] without the columns), and the matches."""
    numbers: dict[Download, int] = {}
    matches: list[Match] = []
    for download in downloads(study):
        number = numbers.setdefault(download.replace(actual=None, forecast=None, scale=1), len(numbers))
        for role, site, column in download.uses:
            matches = _with_column(matches, site, role, (number, column), download.scale)
    return dict(enumerate(numbers)), matches


def with_suggestions(matches: list[Match], number: int, preview: DownloadPreview) -> list[Match]:
    """`matches` with the suggestions for file `number` added. Existing matches stay as they are."""
    for role in ROLES:
        for site, column in getattr(preview, role).items():
            if not any(
                (match.site == site and getattr(match, role)) or (number, column) in (match.actual, match.forecast)
                for match in matches
            ):
                matches = _with_column(matches, site, role, (number, column), None)
    return matches


def without_file(matches: Sequence[Match], number: int) -> list[Match]:
    kept = []
    for match in matches:
        gone: dict[str, Any] = {role: None for role in ROLES if (pick := getattr(match, role)) and pick[0] == number}
        if (left := replace(match, **gone)).actual or left.forecast or not gone:
            kept.append(left)
    return kept


def as_series(layouts: dict[int, Download], matches: Sequence[Match]) -> list[dict[str, Any]]:
    """The matches as `attach_series` takes them, with one [[series]] for each file and scale.

    A site that is matched twice gets a second [[series]], so that `attach_series` refuses it.
    """
    series: dict[tuple[int, float, int], dict[str, Any]] = {}
    seen: list[tuple[str, str]] = []
    for match in matches:
        for role in ROLES:
            if match.site and (pick := getattr(match, role)):
                keys = {key: value for key, value in layouts[pick[0]] if value}
                entry = series.setdefault((pick[0], match.scale, seen.count((match.site, role))), keys)
                entry |= {"scale": match.scale, role: entry.get(role, {}) | {match.site: pick[1]}}
                seen.append((match.site, role))
    return [series[key] for key in sorted(series)]


def site_series(inputs: Inputs, name: str) -> pd.DataFrame:
    """The history's actual and forecast MW by time. 'wind' and 'solar' are the sums of their farms."""
    assert (history := inputs.history)
    columns = [history.sites.index(site) for site in site_shares(inputs.grid, name)]
    sums = {role: getattr(history, f"{role}_mw")[:, columns].sum(axis=1) for role in ROLES}
    return pd.DataFrame(sums, pd.DatetimeIndex(history.times)).dropna(axis=1, how="all")


def scaled_to_case(inputs: Inputs, match: Match) -> Match:
    """`match` with the scale that brings its peak to its site's size in the case, if the two are far apart."""
    if not (match.site and match.actual):
        return match
    grid = inputs.grid
    size_mw = sum(site_size_mw(grid, site) for site in site_shares(grid, match.site) if in_service(grid, site))
    peak_mw = site_series(inputs, match.site)["actual"].max()
    if min(size_mw, peak_mw) <= 0 or _FITTING_PEAK[0] <= peak_mw / size_mw <= _FITTING_PEAK[1]:
        return match
    return replace(match, scale=float(f"{match.scale * size_mw / peak_mw:.3g}"))
