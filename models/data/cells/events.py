"""Reading how a unit's record ends, in the words of owners and of other reliability tools."""

import re
from enum import IntEnum

import numpy as np

from ...core.arrays import Array
from .numbers import undecorated
from .text import Cells, Faults


class Censored(IntEnum):
    """A failure whose age is not known. Tools give -1, 2 and 3 conflicting meanings, so those are not the codes."""

    LEFT = -101
    """It failed at some age before the row's."""
    INTERVAL = -102
    """It failed between two ages."""


_FAILED = {"f", "fail", "failed", "failure", "dead", "broken", "exact", "uncensored", "complete"}
_SURVIVED = {"s", "c", "suspended", "suspension", "censored", "working", "running", "in service", "removed", "alive"}
_SURVIVED |= {"right", "right censored", "survived"}
_CENSORED = {
    **dict.fromkeys(["left", "left censored"], Censored.LEFT),
    **dict.fromkeys(["interval", "interval censored"], Censored.INTERVAL),
}
_YES = {"1", "yes", "y", "true", "t", "ja", "oui", "wahr", "vrai"}
_NO = {"0", "no", "n", "false", "nein", "non", "falsch", "faux"}


def read_events(cells: Cells, yes_means_failed: bool) -> tuple[Array, Faults]:
    """1 for yes and 0 for no. Words such as "failed" keep their own meaning under either header."""
    distinct = list(set(cells))
    words = [_plain(line) for line in undecorated(list(map(str, distinct))).split("\n")]
    meanings = {
        **dict.fromkeys(_FAILED, float(yes_means_failed)),
        **dict.fromkeys(_SURVIVED, float(not yes_means_failed)),
        **dict.fromkeys(_YES, 1.0),
        **dict.fromkeys(_NO, 0.0),
        **_CENSORED,
    }
    if "t" in words or not (yes_means_failed or _SURVIVED.intersection(words)):
        meanings["f"] = 0.0  # F is "false" here, not "failed"
    of_cell = {cell: meanings.get(word, np.nan) for cell, word in zip(distinct, words, strict=False)}
    values = np.fromiter(map(of_cell.__getitem__, cells), float, len(cells))
    why = "should be 1/0, yes/no, true/false, F/S, failed/suspended or left/right/interval"
    return values, dict.fromkeys(np.flatnonzero(np.isnan(values)).tolist(), why)


def _plain(word: str) -> str:
    without_decimals = re.sub(r"[.,]0+$", "", word.casefold())
    return re.sub(r"(?<=\w)[-_ ]?censored$", " censored", without_decimals).replace("un censored", "uncensored")
