"""The errors that wearout raises on purpose. Each message is written for the user."""

import errno

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WearoutError(Exception):
    """Base class of every deliberate error."""


class InputError(WearoutError, ValueError):
    """The input cannot be used. The message names the key or row, and the fix."""


class InfeasiblePlan(WearoutError, ValueError):
    """A plan breaks a rule of its problem."""


class ModelError(WearoutError):
    """A Pyomo model is one that the solver would refuse, or answer wrongly without a word."""


class TooLarge(WearoutError):
    """A method gave up because the problem is beyond the work that it is willing to do."""


class WearoutWarning(UserWarning):
    """Something that the user should know, and that belongs to no result: a chart that failed, or a long wait."""


def cannot_write(place: object, error: OSError) -> InputError:
    fix = "free some space" if error.errno in NO_ROOM else "close it"
    return InputError(f"{place}: cannot be written ({error.strerror}); {fix}, or choose another place")
