"""The outcome of a check."""

from enum import Enum
from typing import NoReturn


class Status(Enum):
    """It has no truth value, so that "not judged" can be taken neither for a pass nor for a failure."""

    PASS = "pass"
    FAIL = "fail"
    NOT_JUDGED = "not_judged"
    STANDING = "standing"  # beyond the limit before the fire, and no worse after it
    ACCEPTED = "accepted"  # a plant that no control can keep on, and that the plan names as lost

    @classmethod
    def of(cls, passed: bool | None) -> "Status":
        """`PASS` or `FAIL`, or `NOT_JUDGED` for None."""
        return cls.NOT_JUDGED if passed is None else cls.PASS if passed else cls.FAIL

    def __bool__(self) -> NoReturn:
        raise TypeError("A status is neither true nor false. Compare it with a member, such as Status.PASS.")
