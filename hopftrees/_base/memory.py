"""How much memory this process may use."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_ASSUMED_BYTES = 8e9  # a modest laptop, for systems that do not tell their memory


def cgroup_caps(root: Path = Path("/")) -> Iterator[int]:
    """The caps of this process's control group and of every group around it, in v1 and v2."""
    lines = ["0::/", "0:memory:/"]  # in a container, the top of the tree is often its own group
    with suppress(OSError):
        lines += (root / "proc/self/cgroup").read_text().splitlines()
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        top, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        own = PurePosixPath(group.lstrip("/"))
        for folder in (own, *own.parents):
            with suppress(OSError, ValueError):  # no such group here, or the word "max"
                yield int((root / "sys/fs/cgroup" / top / folder / name).read_text())


@cache
def available_memory() -> float:
    """The least of the machine's memory, the caps of its control groups, and `ulimit`."""
    sizes = list(cgroup_caps())
    with suppress(AttributeError, OSError, ValueError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ImportError):
        import resource

        sizes += [resource.getrlimit(x)[0] for x in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((size for size in sizes if size > 0), default=_ASSUMED_BYTES)
