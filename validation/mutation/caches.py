"""A cached result must not outlive the code that made it, or a mutant would go unseen or be blamed twice."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from types import ModuleType
from typing import Any


@contextmanager
def forgetful(modules: Iterable[ModuleType]) -> Iterator[Callable[[], None]]:
    """The function that empties the modules' function caches and cached properties."""
    modules = list(modules)
    classes = [
        each
        for module in modules
        for each in vars(module).values()
        if isinstance(each, type) and each.__module__ == module.__name__
    ]
    members = [(owner, name, each) for owner in (*modules, *classes) for name, each in vars(owner).items()]
    properties = [(owner, name, each) for owner, name, each in members if isinstance(each, cached_property)]
    caches = {id(each): each for _, _, each in members if hasattr(each, "cache_clear")}
    stored: dict[Any, Any] = {}

    def forget() -> None:
        stored.clear()
        for cache in caches.values():
            cache.cache_clear()

    for owner, name, each in properties:
        setattr(owner, name, _stored_in(stored, each.func))
    try:
        yield forget
    finally:
        forget()
        for owner, name, each in properties:
            setattr(owner, name, each)


def _stored_in(stored: dict[Any, Any], compute: Callable[[Any], Any]) -> property:
    def read(instance: Any) -> Any:
        key = (compute, id(instance))
        if key not in stored:
            stored[key] = (compute(instance), instance)  # Holding the instance keeps its address unique.
        return stored[key][0]

    return property(read)
