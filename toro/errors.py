"""The failures that a user can cause or meet. Each message gives the cause and the remedy."""


class ToroError(Exception):
    """A failure that is reported as a message, without a traceback."""

    exit_status = 1


class InputError(ToroError):
    """Bad input: the message names the file, line or key."""

    exit_status = 2

    def at_a_point(self) -> str:
        """Return the message for one point of a study, whose overrides the user did not type with --set."""
        return str(self)


class NotEnoughMemory(InputError):
    """Work was refused that the free memory cannot hold. Another machine, or a later try, may do it."""


class ConvergenceError(ToroError):
    """The solver did not converge, or a target is out of reach."""

    exit_status = 3


class NotConverged(ConvergenceError):
    """An iteration has failed, which its caller may remedy. ``changes`` holds the size of each of its steps."""

    def __init__(self, cause: str, changes: list[float]) -> None:
        super().__init__(cause)
        self.changes = changes

    def __reduce__(self) -> tuple[type, tuple[str, list[float]]]:
        """A multiprocessing.Pool waits for ever on an error that it cannot unpickle."""
        return type(self), (str(self), self.changes)
