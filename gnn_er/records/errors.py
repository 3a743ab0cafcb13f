"""The one error and the one warning that users meet."""

import warnings


class GnnErError(ValueError):
    """A problem that the user can fix. The message names the file, the row and the cause where there are any."""


class GnnErWarning(UserWarning):
    """Something doubtful in the input that did not stop the run."""


def warn(message: str) -> None:
    warnings.warn(message, GnnErWarning, stacklevel=2)


def missing_extra(purpose: str, extra: str) -> GnnErError:
    return GnnErError(f"{purpose} needs the `{extra}` extra: in a clone of gnn-er, run pip install '.[{extra}]'")
