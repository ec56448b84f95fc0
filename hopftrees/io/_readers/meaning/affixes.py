"""Names that share a beginning or an end, as `rk4_a` and `rk4_b` do, belong together."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hopftrees.io._readers.meaning import vocabulary as words
from hopftrees.io._readers.meaning.families import Family
from hopftrees.io._readers.meaning.vocabulary import stem_of

Affix = tuple[str, str]
NONE = ("", "")

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_a-zA-Z]")
_KNOWN = re.compile(f"{words.PART.pattern}|a(?:bar|diag(?:onal)?)|{words.AUXILIARY.pattern}")


def _affixes(family: Family) -> Iterator[Affix]:
    """What may stand around the name of the matrix, such as `rk4_` in `rk4_a`."""
    name, letters = family.name, ("a", "alpha", "beta", "b")[: 4 if family.rank == 2 else 1]
    if not _KNOWN.fullmatch(family.stem) and family.stem not in letters:
        for word in reversed(list(_WORD.finditer(name))):
            if stem_of(word[0]) in letters and "." not in name[word.end() :]:
                yield name[: word.start()].lower(), name[word.end() :].lower()
                yield name[: word.start()].lower(), ""
    if "." in name:
        yield name.rpartition(".")[0].lower() + ".", ""


def _stripped(family: Family, affix: Affix) -> Family | None:
    name, (prefix, suffix) = family.name.lower(), affix
    if len(name) > len(prefix + suffix) and name.startswith(prefix) and name.endswith(suffix):
        return replace(family, stem=stem_of(name[len(prefix) : len(name) - len(suffix)]))
    return None


def _has_own_numbers(family: Family) -> bool:
    """Whether a list is more than a collection of numbers that have other names."""
    names = (x.origin.name or "" for x in family.numbers() if x.origin)
    return family.rank == 1 and any(
        name.rpartition(".")[2].startswith(family.name.rpartition(".")[2]) for name in names
    )


def by_affix(found: Sequence[Family]) -> dict[Affix, list[Family]]:
    """The families under each affix that a matrix shares with others. The rest have none."""
    sharing: dict[str, list[Family]] = defaultdict(list)
    for family in found:
        name = family.name.lower()
        for piece in {name[:k] + "<" for k in range(1, min(len(name), 80))} | {
            ">" + name[-k:] for k in range(1, min(len(name), 80))
        }:
            sharing[piece].append(family)
    groups: dict[Affix, list[Family]] = {}
    owner: dict[Family, Affix] = {}
    for family in (
        x for x in found if x.cells and (x.rank == 2 or x.shape == (1,) or _has_own_numbers(x))
    ):
        for affix in (x for x in _affixes(family) if any(x)):
            if affix in groups:
                break
            near = min(
                (sharing[key] for key in (affix[0] + "<", ">" + affix[1]) if len(key) > 1), key=len
            )
            members = [x for x in near if _stripped(x, affix)]
            if sum(bool(x.rank) for x in members) > 1:
                groups[affix] = []
                for x in members:
                    owner[x] = max(affix, owner.get(x, affix), key=lambda a: len("".join(a)))
                break
    for family in found:
        affix = owner.get(family, NONE)
        groups.setdefault(affix, []).append(_stripped(family, affix) or family)
    return groups
