"""`python -m validation` is the `pdeverify` command."""

from validation.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
