"""Short names for the kinds of array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
Matrices = NDArray[Any]  # real or complex
Integers = NDArray[np.intp]
Flags = NDArray[np.bool_]
