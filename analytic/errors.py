"""What a closed form raises or warns of when its conditions fail."""

__all__ = ["InexactFormulaWarning", "ParameterError"]


class ParameterError(ValueError):
    """The parameters are out of range, or the problem has no solution for them."""


class InexactFormulaWarning(UserWarning):
    """The formula can be evaluated, but is not the exact solution at these parameters."""


def require(condition: bool, message: str) -> None:
    """Raise `ParameterError` with a message that names the violated condition."""
    if not condition:
        raise ParameterError(message)
