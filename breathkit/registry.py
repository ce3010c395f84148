"""An explicit table of named choices: layouts, methods, kinds or models."""

from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from typing import Generic, Protocol, TypeVar

from breathkit.errors import UsageError, listing, suggestion


class Named(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def summary(self) -> str: ...


T = TypeVar("T", bound=Named)


class Registry(Generic[T]):
    """Choices in a fixed order, with a helpful error for an unknown name."""

    def __init__(self, noun: str, entries: Iterable[T]) -> None:
        self.noun = noun
        self._entries = {entry.name: entry for entry in entries}

    def __getitem__(self, name: str) -> T:
        if name not in self._entries:
            raise UsageError(
                f"there is no {self.noun} '{name}' (there are: {listing(self.names, most=40)})."
                + suggestion(name, self.names)
            )
        return self._entries[name]

    def __iter__(self) -> Iterator[T]:
        return map(self.__getitem__, self.names)

    @property
    def names(self) -> list[str]:
        return list(self._entries)


class LazyRegistry(Registry[T]):
    """Imports an entry when it is first asked for. Its place is ``module.NAME`` in ``package``."""

    def __init__(self, noun: str, package: str, places: Mapping[str, str]) -> None:
        super().__init__(noun, ())
        self._package, self._places = package, places

    def __getitem__(self, name: str) -> T:
        if name not in self._entries and name in self._places:
            module, _, entry = self._places[name].rpartition(".")
            self._entries[name] = getattr(import_module(f"{self._package}.{module}"), entry)
        return super().__getitem__(name)

    @property
    def names(self) -> list[str]:
        return list(self._places)
