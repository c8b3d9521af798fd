"""What a cause is. Each has a module in its family's folder or in `billing`, where it is found without being listed."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from math import nan
from typing import Any, ClassVar, Generic, Literal, TypeVar

import polars as pl

from fleet.assess.checks import Check, Symptom
from fleet.assess.frames import NOTHING
from fleet.assess.schema import Rows
from fleet.assess.steps import Graded, Range
from fleet.vocabulary.families import FAMILIES
from fleet.vocabulary.families.declaration import Brief

Finding = TypeVar("Finding", bound=Graded)
Section = Literal["meter", "transmitters", "flow computer"]
NOT_SIZED, NOWHERE = Range(nan, nan), Range(NOTHING, NOTHING)


@dataclass(frozen=True)
class Fit:
    """This says how a cause explains one finding."""

    evidence: str
    explains: Sequence[Symptom]
    likelihood: float = 1.0  # against the other causes of those symptoms
    chance: float | None = None  # only where a model gives one
    masks: Sequence[Symptom] = ()  # symptoms that mean nothing else while this cause holds
    error: Range[float] | None = None  # in place of the cause's usual range
    action: str | None = None  # in place of its usual action
    good_flow: str | None = None
    summary: str | None = None  # if it leads, the verdict says this in place of the symptoms that it explains
    opening: str | None = None  # if it leads, the verdict begins so and not with the band; `{since}` is the onset
    brief: Brief = Brief()  # what a headline says in place of the cause's usual words


class Cause(ABC, Generic[Finding]):
    """The errors of different parts of a meter add up. Causes in the same part are rivals."""

    name: ClassVar[str]
    part: ClassVar[str]
    displaces: ClassVar[tuple[str, ...]] = ()  # vaguer causes, which are dropped wherever this one is sized
    precedes: ClassVar[tuple[str, ...]] = ()  # less likely ones, which are then still listed, and add no error

    section: ClassVar[Section] = "meter"  # Its error arises in this one of the three things that make the flow.
    follows_the_meter: ClassVar[bool] = False  # It spoils a reading that the meter has made, whatever that one's error.
    travels: ClassVar[bool] = False  # It goes to the laboratory with the meter, where a calibration would find it.
    shows_on_site: ClassVar[bool] = False  # An inspection settles it, with no need of a laboratory.

    def __init__(self, family: Any) -> None:
        self.family = family

    def checks(self) -> list[Check]:
        """Give the checks that only this cause needs."""
        return []

    def error(self, graded: Rows[Graded]) -> Range[pl.Expr] | None:
        """Give what this cause adds to the error, on every row at once. It is null where the cause does not fit."""
        return None

    def figures(self) -> dict[str, pl.Expr]:
        """Give what `weigh` needs besides. A finding that this cause has sized has each as `<cause>.<name>`."""
        return {}

    @property
    def sized(self) -> pl.Expr:
        return pl.col(f"{self.name}.low").is_not_null()

    def is_sized(self, finding: Graded) -> bool:
        return finding.values.get(f"{self.name}.low") is not None

    @property
    def adds_an_error(self) -> bool:
        return type(self).error is not Cause.error

    @abstractmethod
    def weigh(self, finding: Finding) -> Fit | None:
        """Say how this cause explains a finding, or give None if it does not fit."""

    def range_in(self, finding: Graded) -> Range[float]:
        return finding.error_from(self.name)


@cache
def causes_of(package: str) -> list[type[Any]]:
    folder = import_module(f"fleet.assess.{package}.causes")
    modules = (import_module(f"{folder.__name__}.{found.name}") for found in pkgutil.iter_modules(folder.__path__))
    kinds = (kind for module in modules for kind in vars(module).values() if isinstance(kind, type))
    return list(dict.fromkeys(kind for kind in kinds if issubclass(kind, Cause) and "name" in vars(kind)))


def every_cause() -> list[type[Cause[Any]]]:
    packages = [*(f"families.{family.name}" for family in FAMILIES), "billing"]
    return [kind for package in packages for kind in causes_of(package)]


def rivals(cause: str) -> set[str]:
    parts = {kind.part for kind in every_cause() if kind.name == cause}
    return {kind.name for kind in every_cause() if kind.part in parts} - {cause}
