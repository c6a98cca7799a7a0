"""What a run was made with."""

import platform
import subprocess
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

PACKAGES = ("pdeverify", "numpy", "scipy", "numba", "findiff", "sympy", "mpmath", "xarray", "matplotlib")


def environment() -> dict[str, str]:
    """Versions, the platform, and the commit if this is a checkout."""
    return {
        "commit": _commit(),
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        **{package: installed(package) for package in PACKAGES},
    }


def installed(package: str) -> str:
    """A package's version."""
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"


def _commit() -> str:
    root = Path(__file__).resolve().parents[2]
    # An installed copy may sit inside the user's own repository, whose commit says nothing about it.
    if not (root / ".git").exists():
        return "unknown"
    command = ["git", "--no-optional-locks", "-C", str(root)]
    try:
        commit, changes = (
            subprocess.run([*command, *query], capture_output=True, check=True, timeout=20).stdout
            for query in (["rev-parse", "--short=12", "HEAD"], ["status", "--porcelain", "--", ":!reports"])
        )
    except (OSError, subprocess.SubprocessError):
        return "unknown"
    return commit.decode().strip() + (" with changes" if changes else "")
