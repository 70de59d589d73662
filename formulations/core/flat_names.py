"""Each setting in the parts of a `Built`, as an argument and an attribute of its own. Plugins use these names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from inspect import Parameter, Signature, signature
from typing import Any, Generic, TypeVar

from .parts import Editing, Outputs, Start, Surrogate, Trial

Value = TypeVar("Value", bound=Any)


class _InPart(Generic[Value]):
    """An attribute that is kept in a part, which its owner has under the name of the part's class."""

    def __init__(self, part: type, name: str) -> None:
        self._part = part.__name__.lower()
        self._name = name
        self.default = getattr(part(), name)

    def __get__(self, owner: object, _: type | None = None) -> Value:
        return self.default if owner is None else getattr(getattr(owner, self._part), self._name)

    def __set__(self, owner: object, value: Value) -> None:
        setattr(owner, self._part, replace(getattr(owner, self._part), **{self._name: value}))


class FlatNames:
    """They are in their order as arguments, which must not change."""

    cost = _InPart[Any](Surrogate, "cost")
    warm_start = _InPart[bool](Start, "has_plan")
    trial_gap = _InPart[float](Trial, "gap")
    priced = _InPart[tuple[str, ...]](Outputs, "priced")
    details = _InPart[dict[str, Any]](Outputs, "details")
    on_edit = _InPart[str](Editing, "warning")
    origin = _InPart[Any](Editing, "origin")
    by_products = _InPart[Any](Outputs, "by_products")
    loosened = _InPart[bool](Outputs, "loosened")
    refuses_edits = _InPart[bool](Editing, "is_refused")
    to_maximise = _InPart[Any](Surrogate, "to_maximise")
    stalling = _InPart[Any](Start, "stalling")
    only_bounds = _InPart[bool](Surrogate, "only_bounds")
    basis = _InPart[Sequence[Any]](Start, "basis")
    trial_seconds = _InPart[float | None](Trial, "seconds")

    def _set_flat(self, in_order: Sequence[object], by_name: Mapping[str, object]) -> None:
        for name, value in _ARGUMENTS.bind(*in_order, **by_name).arguments.items():
            setattr(self, name, value)


_ARGUMENTS = Signature(
    [
        Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=attribute.default)
        for name, attribute in vars(FlatNames).items()
        if isinstance(attribute, _InPart)
    ]
)


def show_flat_arguments(cls: type[FlatNames]) -> None:
    """Put them in the class's signature, for `help` and notebooks, in place of its starred arguments."""
    own = signature(cls).parameters.values()
    leading = [parameter for parameter in own if parameter.kind is Parameter.POSITIONAL_OR_KEYWORD]
    parts = [parameter for parameter in own if parameter.kind is Parameter.KEYWORD_ONLY]
    whole = Signature([*leading, *_ARGUMENTS.parameters.values(), *parts])
    cls.__signature__ = whole  # pyright: ignore[reportAttributeAccessIssue]
