"""Other names of an array, and the calls that change one in place."""

from __future__ import annotations

import re
from collections.abc import Sequence

from hopftrees.io._readers.syntax.declarations import declarations_of
from hopftrees.io._readers.syntax.formulas import Node, name_of
from hopftrees.io._readers.syntax.tokens import Tokens

_RESHAPES = ("reshape", "ravel", "squeeze", "atleast_1d", "asarray", "vec")
_VIEWS = (
    "view", "transpose", "T", "flat", "flip", "data", "begin", "front", "back", "row", "col",
    "eachrow", "eachcol",
)  # fmt: skip
_APPENDS = ("append", "push", "push_back", "emplace_back")
COPY_CALLS = ("memcpy", "memmove", "dbl_memcpy", "copyto")  # the first argument gets the second
BLAS = re.compile(r"(?i)(?:cblas_)?[sd](axpy|copy|scal)_?")
GSL_UPDATES = {
    "gsl_vector_memcpy": ".=",
    "gsl_vector_add": ".+=",
    "gsl_vector_sub": ".-=",
    "gsl_vector_scale": ".*=",
}
_CHANGED = [
    (rf"(?:\w+\.)?(?:{'|'.join(COPY_CALLS)}|memset|fill_diagonal|shuffle)", slice(1)),
    (r"(?:np|numpy)\.(?:put|putmask|place)|np\.\w+\.at", slice(1)),
    (r"std\.(?:reverse|fill|fill_n|sort|rotate|for_each)", slice(1)),
    ("|".join(("gsl_vector_set", *GSL_UPDATES)), slice(1)),
    (r"(?:np|numpy)\.(?:add|subtract|multiply|divide)|std\.(?:copy|transform)", slice(2, None)),
    (r"gsl_blas_daxpy", slice(2, None)),
    (BLAS.pattern, slice(-2, -1)),
    (r"(?i)(?:std\.)?[sd]?swap|(?:re)?scale|normali[sz]e", slice(None)),
]
"""Well-known calls, and the places of the arguments that each writes into."""
_DEFINES_WITH_BANG = re.compile(r"(?m)function (\w+)!|^(\w+)!\([^\n=]*\) *= ")
_WRITTEN_IN_JULIA = {"lmul": -1, "ldiv": -1, "axpy": -1, "axpby": -1, "map": 1, "broadcast": 1}
"""The place of the argument that a function with a `!` writes into, where it is not the first."""
_CHANGING_METHODS = re.compile(
    r"fill|sort|reverse|pop\w*|insert|extend|remove|clear|resize|put|itemset|assign|erase|swap"
    rf"|{'|'.join(_APPENDS)}|set(?!flags)\w*|normalize|scale|\w+InPlace|[a-z]+_"
)
"""Those of Python, NumPy, C++ and Eigen, and PyTorch's with their underscore."""


def _owner(call: Node, words: Sequence[str]) -> Node | None:
    """The x of `x.word(…)`, `word(x, …)` and `np.word(x, …)`."""
    if call.kind != "call" or (function := call.parts[0]).text not in words:
        return None
    is_method = function.kind == "member" and function.parts[0].text not in ("np", "numpy")
    return next(iter(function.parts if is_method else call.parts[1:]), None)


def reshaped(node: Node) -> Node | None:
    """The array of which a call gives the same components, in the same memory."""
    keywords = {x.text for x in node.parts if x.kind == "field"}
    return None if keywords - {"dtype"} else _owner(node, _RESHAPES)


def viewed(node: Node) -> Node:
    """The variable whose memory a formula may show, whole or in part; else the formula itself."""
    is_view = node.kind in ("group", "index") or (node.kind == "member" and node.text in _VIEWS)
    inner = node.parts[0] if is_view else _owner(node, _RESHAPES + _VIEWS)
    return viewed(inner) if inner else node


def appended(call: Node) -> tuple[Node, Node] | None:
    """The list and its new item, as in `ks.append(k)` and `push!(ks, k)`."""
    if call.kind != "call" or (function := call.parts[0]).text not in _APPENDS:
        return None
    given = call.parts[1:] if function.text == "push" else ()
    if function.kind == "member" and len(given) < 2:  # else it is Base.push!(ks, k)
        given = (function.parts[0], *call.parts[1:])
    return (given[0], given[1]) if len(given) == 2 else None


class Sharing:
    """Which names stand for the same memory, as the statements of a text go by."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self._lexer = tokens, tokens.language.lexer
        self._sets: dict[str, set[str]] = {}
        self.declarations = declarations_of(tokens)
        self._own = {x or y for x, y in _DEFINES_WITH_BANG.findall(tokens.text)}
        """Those of Julia's functions with a `!` that the file defines. They change a state."""

    def others(self, name: str) -> list[str]:
        return sorted(self._sets.get(name, set()) - {name})

    def marks(self, name: str, place: int) -> frozenset[str]:
        """The `*` or `&` with which C or C++ declares a name."""
        found = self.declarations.find(name, place)
        return found.words & {"*", "&"} if found else frozenset()

    def release(self, name: str) -> None:
        self._sets.pop(name, set()).discard(name)

    def join(self, name: str, source: Node) -> None:
        """From now on the name stands for the memory of the source."""
        if (root := name_of(viewed(source))) == name:
            return
        self.release(name)
        if root:
            self._sets[name] = self._sets.setdefault(root, {root})
            self._sets[name].add(name)

    def bind(self, name: str, value: Node) -> None:
        """After `name = value`."""
        if self._tokens.language.is_c:
            shares = bool(self.marks(name, value.start)) or (
                value.kind == "call" and viewed(value) is not value
            )
            if (value.kind, value.text) == ("chain", "+"):  # as in b + 1
                value = value.parts[0]
        elif value.kind == "index" and self._lexer == "julia":
            shares = "@view" in self._line_up_to(value.end)
        else:
            is_value = self._tokens.language.passes_copies or self._tokens.language.compiled
            shares = self._lexer is not None and not is_value
        if shares:
            self.join(name, value)
        else:
            self.release(name)

    def is_in_place(self, target: Node, operator: str, value: Node) -> bool:
        """Whether an assignment to a whole name writes into the memory that it stands for."""
        text = self._tokens.text
        if self._lexer == "julia":
            return "@." in self._line_up_to(target.start) or "." in text[target.end : value.start]
        declared = self.declarations.find(target.text, target.start)
        if declared and self._tokens.language.is_c:
            return "&" in declared.words and declared.start != target.start
        if self._tokens.language.compiled:  # after Fortran's w => b, or under for (auto& x : b)
            return bool(self.others(target.text))
        return operator != "=" and self._lexer == "python"

    def _line_up_to(self, place: int) -> str:
        text = self._tokens.text
        return text[text.rfind("\n", 0, place) + 1 : place]

    def changed_by(self, call: Node) -> Sequence[Node]:
        """The arguments that a call is known to change, or likely to."""
        function, *given = call.parts
        if self._tokens.language.passes_copies:
            return []
        if outputs := [x.parts[0] for x in given if (x.kind, x.text) == ("field", "out")]:
            return outputs
        for pattern, places in _CHANGED:
            if re.fullmatch(pattern, name_of(function) or "") and given[places]:
                return given[places]
        has_bang = self._lexer == "julia" and self._tokens.text[function.end] == "!"
        if has_bang and function.text not in self._own:
            place = _WRITTEN_IN_JULIA.get(function.text, 0)
            return [given[place]] if given and place < len(given) else []
        is_method = function.kind == "member" and self._lexer in ("python", "cpp")
        return (
            function.parts[:1] if is_method and _CHANGING_METHODS.fullmatch(function.text) else []
        )
