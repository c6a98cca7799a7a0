"""The `pdeverify` command: one module a subcommand, each importing its heavy parts only when it runs."""

from validation.cli.app import main

__all__ = ["main"]
