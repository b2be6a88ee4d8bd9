"""Take users' numbers as real ones. NumPy would drop an imaginary part with no more than a warning."""

from typing import Any

import numpy as np

from rbcore.support.arrays import Array


def real_array(values: Any) -> Array:
    """`values` as floats. Raises ValueError if any has an imaginary part."""
    array = np.asarray(values)
    if array.dtype.kind == "O":
        array = np.array([complex(value) for value in array.flat]).reshape(array.shape)
    if array.dtype.kind == "c":
        if (imaginary := abs(array.imag) > 0).any():
            raise ValueError(f"{complex(array[imaginary][0]):.3g} is complex")
        array = array.real
    return array.astype(float, copy=False)


def real_number(value: Any) -> float:
    return value if type(value) is float else real_array(value).item()
