"""The two kinds of failure, which the commands report as exit status 2 and 1."""


class InputError(ValueError):
    """A case, a file or an argument is wrong."""


class RunError(RuntimeError):
    """The input was valid, but the run failed or was interrupted."""
