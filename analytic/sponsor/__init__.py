"""A pension sponsor's contributions and portfolio under a downside constraint.

Our copy of this paper has no title or authors, so docstrings cite it by equation number alone.
`Sponsor` and `SponsorWithFloor` hold the parameters; the closed forms take either.
"""

from analytic.sponsor import contributions, optimum, put_strategy
from analytic.sponsor.parameters import Sponsor, SponsorWithFloor

__all__ = ["Sponsor", "SponsorWithFloor", "contributions", "optimum", "put_strategy"]
