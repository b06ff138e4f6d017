"""A table of equipment: one immutable array per column."""

from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from emberline.engine.arrays import Frozen


def column(dtype: type, fill: Any = MISSING) -> Any:
    """Declare a column. One with a `fill` may be left out of `Table.build`."""
    return field(metadata={"dtype": dtype, "fill": fill})


@dataclass(frozen=True, eq=False)
class Table(Frozen):
    """Columns of equal length. The first column is required and sets the length."""

    @classmethod
    def build(cls, **columns: ArrayLike) -> Self:
        """Make a table from lists, arrays or scalars, filling the columns that are left out."""
        declared = fields(cls)
        if unknown := set(columns) - {each.name for each in declared}:
            raise TypeError(f"{cls.__name__} has no column {sorted(unknown)}")
        rows = np.shape(columns[declared[0].name])
        arrays = {}
        for each in declared:
            values = columns.get(each.name, each.metadata["fill"])
            if values is MISSING:
                raise TypeError(f"{cls.__name__} needs the column {each.name}")
            arrays[each.name] = np.broadcast_to(np.asarray(values, dtype=each.metadata["dtype"]), rows).copy()
        return cls(**arrays)

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def columns(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def take(self, rows: ArrayLike) -> Self:
        """The rows picked by an index array or a mask."""
        return replace(self, **{name: values[rows] for name, values in self.columns().items()})

    def changed(self, **columns: ArrayLike) -> Self:
        """A copy with these columns replaced."""
        return self.build(**(self.columns() | columns))
