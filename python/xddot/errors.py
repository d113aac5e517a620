"""What xddot raises. Each survives pickling, so that it can come back from another process."""

from .result import Result


class Error(Exception):
    """The base of all of them."""

    def __str__(self) -> str:
        return str(self.args[0])


class FileError(Error, OSError):
    """A file could not be read."""


class InputError(Error, ValueError):
    """Bad text or bad options. `line` and `column` count from 1, and are 0 where there is no place."""

    def __init__(self, message: str, line: int = 0, column: int = 0) -> None:
        super().__init__(message, line, column)
        self.line = line
        self.column = column


class RunError(Error):
    """The run, or one case of many, failed. `result` holds the good rows."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result


class SolverWarning(UserWarning):
    """The problem is legal, but it or its result may not be what was meant."""
