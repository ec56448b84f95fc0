"""Tables in sections, as Feagin publishes them: a heading such as `k  c[k]`, then numbered rows."""

from __future__ import annotations

import re

from hopftrees._base.errors import InputError
from hopftrees._base.expressions import normalize
from hopftrees.io._readers.cells import Entries

_HEADING = re.compile(
    r"(?mi)^[ \t]*[ki][ \t]+(?P<matrix>j[ \t]+)?"
    r"(?P<name>[^\s\[(]{1,9})[ \t]*[\[(][ki](?:,[ \t]*j)?[\])][ \t]*$"
)
_ESTIMATE = re.compile(
    r"\(([^()]+)\)\*?h\*?\(f\(t_?([0-9]{1,4}),[xy]_?[0-9]+\)-f\(t_?([0-9]{1,4}),[xy]_?[0-9]+\)\)"
)


def is_sections(text: str) -> bool:
    return bool(_HEADING.search(text))


def _roles(names: set[str]) -> dict[str, str]:
    """Butcher calls the nodes c and the weights b. Fehlberg calls the nodes a and the weights c."""
    roles = {"bhat": "b_embedded", "bh": "b_embedded", "b*": "b_embedded", "chat": "b_embedded"}
    roles |= dict.fromkeys(("a", "alpha", "α"), "c")
    if "b" in names:
        return roles | {"b": "b", "c": "c"}
    return roles | {"c": "b"}


def read_sections(text: str) -> tuple[Entries, str | None]:
    """The entries, and the title above them."""
    roles = _roles({m["name"].lower() for m in _HEADING.finditer(text) if not m["matrix"]})
    entries, title, section = Entries(), None, None
    for number, raw in enumerate(normalize(text).split("\n"), 1):
        line = re.sub(r"(#|%|//).*", "", raw).strip()
        if heading := _HEADING.match(line):
            section = "a" if heading["matrix"] else roles.get(heading["name"].lower())
            if section is None:
                raise InputError(
                    f"line {number}: the section {heading['name']} is not one of a, b, c"
                )
        elif section is None:
            title = title or " ".join(line.split()) or None
        elif line[:1].isdigit():
            *indices, value = line.split(None, 1 + (section == "a"))
            if len(indices) != 1 + (section == "a") or not all(
                re.fullmatch("[0-9]{1,9}", x) for x in indices
            ):
                raise InputError(
                    f"line {number}: {line[:40]!r} is not an index followed by a value"
                )
            entries.add(section, tuple(map(int, indices)), value.replace(",", "."), number)
        elif estimate := _ESTIMATE.search("".join(line.lower().split())):
            entries.add("error", (int(estimate[2]),), estimate[1], number)
            entries.add("error", (int(estimate[3]),), f"-({estimate[1]})", number)
        elif re.match(r"[-+.][0-9]", line):
            raise InputError(f"line {number}: {line[:40]!r} has no index")
    return entries, title
