"""The `sclaed` command."""

from sclaed.cli.commands import main

__all__ = ["main"]
