"""Named failures, and the warning that carries notes about input."""

from collections.abc import Iterable


class PlannerError(Exception):
    """Base of every failure that this package raises on purpose. Its text is one line."""


class InputError(PlannerError, ValueError):
    """The input is wrong. The text names the place and the mend."""


class InfeasibleError(InputError):
    """The scenario is well formed but cannot be served. `user_ids` are the users at fault."""

    def __init__(self, message: str, user_ids: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.user_ids = tuple(user_ids)


class SolverError(PlannerError):
    """A method found no valid plan for a scenario that may have one."""


class Cancelled(PlannerError):
    """The caller cancelled the solve."""


class InputNote(UserWarning):
    """The input was accepted, and there is something about it that the user should know."""
