"""The three doors through which pickles reach `rplfit.formats`, which is loaded only then.

An object that users hold pickles as ``restore(tag, format, state)``, so a pickle names this one
function and no class of ours. Release 0.1.0's pickles name classes, by modules that have moved.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: The version of the states. Release 0.1.0 wrote format 1, and 0.2.0 format 2.
FORMAT = 3
_OLD_MODULES = ("model", "builtin", "fitting.engine", "fitting.recipe", "inference.uncertainty")


def restore(tag: str, version: int, state: dict[str, Any]) -> Any:
    """Build a saved object again. Pickles call this function, so it never moves."""
    module = "rplfit.formats.older" if version < FORMAT else "rplfit.formats.current"
    return import_module(module).load(tag, version, state)


class Saved:
    """An object that pickles through `restore`. Subclasses that have no tag pickle as usual."""

    def _state(self) -> dict[str, Any]:
        """The arguments that build this object; by default the fields of a dataclass."""
        import dataclasses  # `rplfit --help` loads this module, and must be quick

        fields: tuple[Any, ...] = dataclasses.fields(self) if dataclasses.is_dataclass(self) else ()
        return {field.name: getattr(self, field.name) for field in fields if field.init}

    def __reduce_ex__(self, protocol: Any) -> Any:
        saved = import_module("rplfit.formats.current").dump(self)
        if saved is None:
            return super().__reduce_ex__(protocol)
        return restore, (saved[0], FORMAT, saved[1])

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Only pickles that name their classes come this way.
        vars(self).update(import_module("rplfit.formats.older").upgraded(self, state))


class _OldModules:
    """An importer of the modules that earlier releases had, in which old pickles seek classes."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        old = any(f"{name}.".startswith(f"rplfit.{module}.") for module in _OLD_MODULES)
        return ModuleSpec(name, self, is_package=True) if old else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = import_module("rplfit.formats.older").moved_class


sys.meta_path.append(_OldModules())
