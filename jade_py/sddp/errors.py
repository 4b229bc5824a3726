"""Failures of the engine."""


class SolverError(Exception):
    """A problem could not be solved. `program` is that problem in MPS format, where there is one."""

    def __init__(self, message: str, program: str | None = None) -> None:
        super().__init__(message, program)
        self.message = message
        self.program = program

    def __str__(self) -> str:
        return self.message
