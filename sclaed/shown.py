"""How studies and results appear at a prompt and in a notebook.

This is the one tie from an early stage to a late one, so its imports wait until they are needed.
"""

from typing import Any


class Shown:
    """For a dataclass with `repr=False`."""

    def __repr__(self) -> str:
        from .exports import notebook

        return notebook.brief(self)

    def _repr_html_(self) -> str:
        from .exports import notebook

        return notebook.html(self)

    def figure(self, name: str | None = None) -> Any:
        """The main chart, as a Plotly figure. A result has "violations", "savings", "support", "frontier" and "map"."""
        from .exports import notebook

        return notebook.figure(self, name)
