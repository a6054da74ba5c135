"""The array types that annotations use."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
OnAxes = Annotated[Array, "(rows, dims)"]  # so it keeps its shape in JSON even with no rows
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Matrix = Any  # a numpy array or a scipy CSR array


def is_sparse(values: Any) -> bool:
    return hasattr(values, "tocsr")
