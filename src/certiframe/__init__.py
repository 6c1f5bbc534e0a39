"""Find the lightest or stiffest frame, and prove that no better one exists.

The names in `__all__` are the whole public interface. They load on first use, so importing costs nothing.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from certiframe._errors import InputError
    from certiframe.files.catalogue_file import load_catalogue
    from certiframe.files.problem_file import load
    from certiframe.files.problem_writer import save
    from certiframe.files.result_file import load_result, save_result
    from certiframe.generate.building import building
    from certiframe.generate.grid import grid
    from certiframe.mechanics.analysis import Analysis, analyze
    from certiframe.model.parts import Load, LoadCase, Material, Member, MemberLoad, Spring
    from certiframe.model.problem import Problem
    from certiframe.model.section import Profile, Section
    from certiframe.optimize.strategy import solve
    from certiframe.proof.checker import Verdict, verify
    from certiframe.result import Progress, Result, Status

__all__ = [
    "Analysis",
    "InputError",
    "Load",
    "LoadCase",
    "Material",
    "Member",
    "MemberLoad",
    "Problem",
    "Profile",
    "Progress",
    "Result",
    "Section",
    "Spring",
    "Status",
    "Verdict",
    "analyze",
    "building",
    "grid",
    "load",
    "load_catalogue",
    "load_result",
    "save",
    "save_result",
    "solve",
    "verify",
]

_HOMES = {
    "_errors": ["InputError"],
    "files.catalogue_file": ["load_catalogue"],
    "files.problem_writer": ["save"],
    "generate.building": ["building"],
    "generate.grid": ["grid"],
    "files.problem_file": ["load"],
    "files.result_file": ["load_result", "save_result"],
    "mechanics.analysis": ["Analysis", "analyze"],
    "model.parts": ["Load", "LoadCase", "Material", "Member", "MemberLoad", "Spring"],
    "model.problem": ["Problem"],
    "model.section": ["Profile", "Section"],
    "optimize.strategy": ["solve"],
    "proof.checker": ["Verdict", "verify"],
    "result": ["Progress", "Result", "Status"],
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
