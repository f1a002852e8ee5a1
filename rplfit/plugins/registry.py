"""The plugin hooks, discovery by entry point, and look-up by name."""

import difflib
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any, NamedTuple

import pluggy

from rplfit.errors import PluginError, RplfitError, warn
from rplfit.plugins import parameters

hookimpl = pluggy.HookimplMarker("rplfit")
hookspec = pluggy.HookspecMarker("rplfit")

#: For each kind of plugin: its hook, and the methods that its objects must have.
KINDS = {
    "sample space": ("rplfit_sample_spaces", ("support",)),
    "normalizer": ("rplfit_normalizers", ("knows", "moments", "cdf")),
    "estimator": ("rplfit_estimators", ("estimate",)),
    "family": ("rplfit_families", ("log_density",)),
    "search": ("rplfit_searches", ("find",)),
}

#: Built-in names that a plugin for an earlier release may have used. Such a plugin keeps its name.
_YIELDING = {
    ("sample space", "log10"),
    ("normalizer", "geometric"),
    ("normalizer", "panels"),
    ("family", "broken-power-law"),
}


def _builtin() -> Any:
    """The plugin that offers the built-in objects. It is loaded by name, as any other is."""
    return import_module("rplfit.built_in")


@cache
def own_objects(kind: str) -> dict[str, Any]:
    """Our own objects of one kind, by name, even where a plugin has taken that name."""
    return {item.name: item for item in getattr(_builtin(), KINDS[kind][0])()}


class Hooks:
    """The hook specifications."""

    @hookspec
    def rplfit_sample_spaces(self) -> Any:
        """Return a list of sample spaces."""

    @hookspec
    def rplfit_normalizers(self) -> Any:
        """Return a list of normalizers."""

    @hookspec
    def rplfit_estimators(self) -> Any:
        """Return a list of estimators."""

    @hookspec
    def rplfit_families(self) -> Any:
        """Return a list of families."""

    @hookspec
    def rplfit_searches(self) -> Any:
        """Return a list of searches."""


def missing_member(kind: str, item: Any) -> str | None:
    """Say why ``item`` is no plugin object of this kind, or give None if it is one."""
    if isinstance(item, type):
        return f"is the class {item.__name__}, not an instance of it"
    if not isinstance(getattr(item, "name", None), str) or not item.name:
        return "has no name"
    absent = [m for m in KINDS[kind][1] if not callable(getattr(item, m, None))]
    if absent:
        return f"has no method {absent[0]}()"
    if kind == "family" and not _are_parameters(getattr(item, "parameters", None)):
        return "needs parameters: a dict from each name to its bounds (low, high), with low < high"
    return None


def _are_parameters(parameters: Any) -> bool:
    try:
        pairs = [(name, float(low), float(high)) for name, (low, high) in parameters.items()]
    except (AttributeError, TypeError, ValueError):
        return False
    return bool(pairs) and all(isinstance(name, str) and low < high for name, low, high in pairs)


class Offer(NamedTuple):
    """A plugin object of any kind, with the plugin that it came from and its name."""

    item: Any
    plugin: Any
    source: str


@dataclass
class Registry:
    """What the plugins offer, by kind and name, and what failed to load."""

    offers: dict[str, dict[str, Offer]] = field(
        default_factory=lambda: {kind: {} for kind in KINDS}
    )
    failures: list[str] = field(default_factory=list)
    manager: pluggy.PluginManager = field(default_factory=lambda: pluggy.PluginManager("rplfit"))

    def __post_init__(self) -> None:
        self.manager.add_hookspecs(Hooks)

    def add(self, plugin: Any, source: str) -> None:
        """Take all that a plugin offers, or raise `PluginError` and take none of it."""
        if self.manager.is_registered(plugin):
            raise PluginError(f"the plugin {source!r} is registered already")
        try:
            self.manager.register(plugin, name=f"{source}#{id(plugin)}")
            found = self._collect(plugin, source)
        except Exception as error:
            if self.manager.is_registered(plugin):
                self.manager.unregister(plugin)
            cause = error if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
            raise PluginError(f"the plugin {source!r} was not loaded: {cause}") from error
        for kind, named in found.items():
            self.offers[kind].update(named)

    def _collect(self, plugin: Any, source: str) -> dict[str, dict[str, Offer]]:
        hooks = [hook for hook, _ in KINDS.values()]
        used = [caller.name for caller in self.manager.get_hookcallers(plugin) or []]
        if unknown := [name for name in used if name not in hooks]:
            raise PluginError(f"{unknown[0]} is not a hook; the hooks are {', '.join(hooks)}")
        if not used:
            raise PluginError("it implements no hook; mark each with @rplfit.hookimpl")
        others = [other for other in self.manager.get_plugins() if other is not plugin]
        found: dict[str, dict[str, Offer]] = {kind: {} for kind in KINDS}
        for kind, (hook, _) in KINDS.items():
            for items in self.manager.subset_hook_caller(hook, others)():
                if not isinstance(items, list | tuple):
                    raise PluginError(f"{hook} must return a list")
                for item in items:
                    if fault := missing_member(kind, item):
                        raise PluginError(f"one {kind} of {hook} {fault}")
                    taken = self.offers[kind].get(item.name) or found[kind].get(item.name)
                    if taken and taken.plugin is _builtin() and (kind, item.name) in _YIELDING:
                        taken = None
                    if taken or (kind, item.name) == ("sample space", "auto"):
                        raise PluginError(
                            f"its {kind} repeats the name {item.name!r}, which "
                            f"{taken.source if taken else 'rplfit'!r} has taken; rename it"
                        )
                    found[kind][item.name] = Offer(item, plugin, source)
        return found

    def remove(self, plugin: Any) -> None:
        """Forget a plugin and what it offered."""
        self.manager.unregister(plugin)
        for named in self.offers.values():
            for name in [name for name, offer in named.items() if offer.plugin is plugin]:
                del named[name]
        for kind, name in _YIELDING:
            self.offers[kind].setdefault(name, Offer(own_objects(kind)[name], _builtin(), "rplfit"))

    def discover(self) -> None:
        """Load the built-ins, then each installed plugin on its own."""
        self.add(_builtin(), "rplfit")
        for point in sorted(entry_points(group="rplfit"), key=lambda point: point.name):
            try:
                plugin = point.load()
            except (Exception, SystemExit) as error:
                self.failures.append(
                    f"the plugin {point.name!r} failed to import ({type(error).__name__}: "
                    f"{error}); repair or uninstall it"
                )
                continue
            try:
                if not self.manager.is_registered(plugin):
                    self.add(plugin, point.name)
            except PluginError as error:
                self.failures.append(str(error))


_lock = threading.RLock()
_loaded: list[Registry] = []


def registry() -> Registry:
    """The one registry, filled on first use. That use warns of plugins that failed."""
    with _lock:
        if not _loaded:
            _loaded.append(Registry())
            _loaded[0].discover()
            warn(_loaded[0].failures)
        return _loaded[0]


def register(plugin: Any) -> None:
    """Add a plugin at run time: a module or an object with hooks marked by `hookimpl`.

    Parameters
    ----------
    plugin
        If any of its hooks or objects is faulty, none of them is added.

    Examples
    --------
    >>> class Even:
    ...     name = "even"
    ...     def support(self, sample, xmin, xmax):
    ...         return rplfit.Lattice(2, xmax, 2).between(xmin, xmax)
    >>> class Plugin:
    ...     @rplfit.hookimpl
    ...     def rplfit_sample_spaces(self):
    ...         return [Even()]
    >>> plugin = Plugin()
    >>> rplfit.register(plugin)
    >>> rplfit.fit([2, 2, 2, 4, 10], space="even").space
    'even'
    >>> rplfit.unregister(plugin)
    """
    source = getattr(plugin, "__name__", type(plugin).__name__)
    with _lock:
        registry().add(plugin, source)


def unregister(plugin: Any) -> None:
    """Remove a plugin that `register` added.

    Parameters
    ----------
    plugin
        The object that was given to `register`.

    Examples
    --------
    >>> class Plugin:
    ...     @rplfit.hookimpl
    ...     def rplfit_searches(self):
    ...         return []
    >>> plugin = Plugin()
    >>> rplfit.register(plugin)
    >>> rplfit.unregister(plugin)
    """
    with _lock:
        if not registry().manager.is_registered(plugin):
            raise RplfitError("this plugin is not registered: pass the object given to register()")
        registry().remove(plugin)


def resolve(kind: str, choice: Any, settings: Mapping[str, Any] | None = None) -> Any:
    """A plugin object from itself, from its name, or from "NAME:key=value,..."."""
    if not isinstance(choice, str):
        if fault := missing_member(kind, choice):
            raise RplfitError(f"the {kind} {choice!r:.60} {fault}: pass a name or a plugin object")
        return parameters.configured(kind, choice, settings) if settings else choice
    known = registry().offers[kind]
    name, written = (choice, {}) if choice in known else parameters.parse(choice)
    settings = {**written, **settings} if settings else written
    if name in known:
        item = known[name].item
        return parameters.configured(kind, item, settings) if settings else item
    close = difflib.get_close_matches(name, known, n=1)
    raise RplfitError(
        f"unknown {kind} {name!r}{f' (did you mean {close[0]!r}?)' if close else ''}: "
        f"the known ones are {', '.join(sorted(known))}"
        + "".join(f"; {failure}" for failure in registry().failures),
        code="unknown-name",
    )


def knows(kind: str, choice: str) -> bool:
    """Whether this text names a registered object, with or without parameters."""
    known = registry().offers[kind]
    return choice in known or choice.partition(":")[0].strip() in known


def written(kind: str, item: Any) -> str:
    """The text that names a plugin object, with the parameters that differ from the usual."""
    offer = registry().offers[kind].get(item.name)
    return parameters.write(item, offer.item if offer else None)


def family(choice: Any) -> Any:
    """A family from its name or an object."""
    return resolve("family", choice)


def search(choice: Any) -> Any:
    """A search from its name or an object."""
    return resolve("search", choice)


def normalizer(choice: Any) -> Any:
    """A normalizer from its name or an object. None leaves the choice to each support."""
    return None if choice is None else resolve("normalizer", choice)


def estimator(choice: Any) -> Any:
    """An estimator from its name or an object."""
    return resolve("estimator", choice)


def is_ours(item: object) -> bool:
    """Whether this object's class is built in."""
    return type(item).__module__.startswith("rplfit.")
