"""Arrays that grow at the end."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Growing:
    """Appending takes constant time on average, and leaves earlier views as they were."""

    def __init__(self, dtype: DTypeLike, *row_shape: int, capacity: int = 0) -> None:
        self._array = np.empty((capacity, *row_shape), dtype)
        self.size = 0

    def extend(self, rows: NDArray[Any]) -> None:
        end = self.size + len(rows)
        if end > len(self._array):
            larger = np.empty((max(end, 2 * self.size), *rows.shape[1:]), self._array.dtype)
            larger[: self.size] = self._array[: self.size]
            self._array = larger
        self._array[self.size : end] = rows
        self.size = end

    def view(self) -> NDArray[Any]:
        rows = self._array[: self.size]
        rows.flags.writeable = False
        return rows
