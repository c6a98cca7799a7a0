"""From a check to its verdict: `gather` runs the witnesses, and `judge` holds the formula against them.

The two are apart so that a corrupted formula can be judged against witnesses that were computed once.
"""

from validation.verdicts.evidence import examine as examine
from validation.verdicts.evidence import gather as gather
from validation.verdicts.rules import Judgement as Judgement
from validation.verdicts.rules import judge as judge
