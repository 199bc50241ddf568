"""The `sclaed` command."""

from sclaed_core.cli.commands import main

__all__ = ["main"]
