"""The array types that pass between layers."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
# Time, states and controls by name, as numbers or arrays that broadcast together.
Point: TypeAlias = Mapping[str, Any]
