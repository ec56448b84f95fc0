"""Timed cases by topic. Each module here has `CASES`, as in `cases`, and `TARGETS`, as in `run`."""

import importlib
import pkgutil


def modules():
    return [importlib.import_module(f"{__name__}.{x.name}") for x in pkgutil.iter_modules(__path__)]
