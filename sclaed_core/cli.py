"""The released entry point of the `sclaed` command, which scripts and earlier installs still call."""

from importlib import import_module


def main() -> None:
    import_module("sclaed.cli").main()


if __name__ == "__main__":
    main()
