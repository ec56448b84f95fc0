"""Telling the form of a text, and finding the methods in it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import accumulate

from hopftrees._base.errors import HopfTreesError, InputError, LimitError
from hopftrees._base.expressions import normalize
from hopftrees._base.markup import one_line
from hopftrees.io._files import clean
from hopftrees.io._readers import latex
from hopftrees.io._readers.building import noted
from hopftrees.io._readers.cells import GREEK
from hopftrees.io._readers.grid import from_grid
from hopftrees.io._readers.json_method import find_in_json
from hopftrees.io._readers.meaning.interpretation import find_in_program, why_no_method
from hopftrees.io._readers.meaning.readings import order_of
from hopftrees.io._readers.options import Found, Options
from hopftrees.io._readers.plain import read_plain, without_remarks
from hopftrees.io._readers.sections import block, read_sections
from hopftrees.io._readers.stepping.choice import methods_of
from hopftrees.io._readers.syntax.assignments import read_program
from hopftrees.io._readers.syntax.languages import TEXT, language_of, unsupported_language
from hopftrees.io._readers.syntax.scopes import Program, Scope
from hopftrees.io._readers.syntax.values import Value
from hopftrees.methods import Method

_MOST_LINES, _LONGEST_LINE = 100_000, 500_000  # far beyond any tableau, so that data fail quickly
_LONGEST_SNIPPET = 100_000  # characters; a longer text is not read a second time as loose text
_LONGEST_NAME = 100  # characters, about one line of a report
_TOP_LINES = 12  # a judgement: a longer preamble is a licence or a manual, and has no title
_NO_TITLE = re.compile(
    r"[=;{}]|:$|^\W*(?:import|from|using|include|if|def|module|program|function|subroutine|copyright)",
    re.IGNORECASE,
)
_TITLED = re.compile(r"(?<=\n\n)(?=[ #]{0,9}[^\W\d]{2}[^|\n=]*\n)")
_RULED = re.compile(r"[-─][+┼|][-─]{3}")
_DEFINITION = re.compile(
    rf"(?mi)^[ \t]*(?:where |with )?([^\W\d]|{GREEK})[ \t]*=[ \t]*([^=\n]+?)[ \t.,;]*$"
)
_LATEX_DEFINITION = re.compile(
    rf"\\({GREEK})\s*=\s*(.+?)\s*[.,]?\s*(?:\\\]|\\q?quad|\\end|\$|\n|\Z)"
)


def _defined(method: Method, values: Mapping[str, str]) -> Method:
    """The method with the parameters that its file defines, as in `gamma = 1/2`, put in."""
    used = {str(symbol) for x in method._entries() for symbol in x.free_symbols}
    if not used & values.keys():
        return method
    defined = method.subs({name: values[name] for name in reversed(list(values)) if name in used})
    return noted(defined, method._notes)


def _name(title: str | None) -> str | None:
    return one_line(title)[:_LONGEST_NAME] if title else None


def _title(text: str, program: Program) -> str | None:
    """The first line of words above the coefficients, if they stand near the top."""
    count = (program.first_line or 1) - 1
    if count >= _TOP_LINES:
        return None
    for line in text.split("\n", count)[:count]:
        may_be_prose = program.language.is_loose or re.match(r"\s*[#!%/]", line)
        title = line.strip(" \t#!%/*")
        if may_be_prose and re.search(r"[^\W\d]{2}", title) and not _NO_TITLE.search(title):
            return _name(title)
    return None


def _is_json(text: str) -> bool:
    """Whether it starts as JSON does, and has none of the signs of code."""
    if not re.search(r'(?m)^[ \t]*(?:\[\s*)?\{\s*"', text) and text.lstrip()[0] != "{":
        return False
    bare = re.sub(r'"(?:[^"\\\n]|\\.)*"?|(?m:^[ \t]*(?:#|//).*)', "", text)
    return not re.search(r"[=;]|\\begin", bare[max(0, bare.rfind("\n", 0, bare.find("{"))) :])


def _can_read(found: Found) -> bool:
    with suppress(InputError):
        return len(found) > 1 or any(read() for _, read in found)
    return False


def _named(text: str, suffix: str, options: Options) -> Found:
    """The methods among named coefficients; none if the text may be a grid."""

    def find(program: Program) -> Found:
        by_names = partial(find_in_program, program, _title(text, program), options)
        found = methods_of(program, by_names, options)
        return [(name, cache(read)) for name, read in found]

    language, is_guess = language_of(text, suffix)
    may_be_code = re.search(r"=|<[-<]|\{|: \[|(?i:data|define)", text)
    if (language is TEXT or not may_be_code) and (sections := read_sections(text)):
        return find(sections)
    unsupported = unsupported_language(text, suffix)
    if not (may_be_code or unsupported or language_of(text, "")[0] is not TEXT):
        return []
    if unsupported:
        return _in_unsupported(unsupported, lambda: find(read_program(text, language)))
    program = read_program(text, language)
    if language is TEXT:
        return find(program)
    # A few pasted lines may mix languages, and a file may be in another than its suffix says.
    is_snippet = is_guess and len(program.scopes) == 1 and len(text) < _LONGEST_SNIPPET
    if is_snippet or not program.first_line:
        with suppress(InputError):
            if _can_read(found := find(program)):
                return found
        with suppress(InputError):
            if _can_read(found := find(read_program(text, TEXT))):
                return found
    if found := find(program):
        return found
    is_code = program.first_line or len(program.scopes) > 1 or language_of(text, "")[0] is not TEXT
    if is_code and not (is_guess and latex.is_latex(text) and not program.first_line):
        raise InputError(why_no_method(program))
    return []


def _in_unsupported(language: str, find: Callable[[], Found]) -> Found:
    """Plain assignments look alike in most languages. If they give no method, that is the cause."""
    with suppress(InputError):
        if _can_read(found := find()):
            return found
    raise InputError(
        f"it is source code in {language}, which is not supported. Copy the coefficients into a "
        "text file, as in A = [[0, 0], [1, 0]] and b = [1/2, 1/2]"
    )


def _from_latex(text: str, above: int, nodes: bool | None) -> Method:
    text = "\n" * above + text
    found = _LATEX_DEFINITION.finditer(text)
    values = {x[1]: latex.formula(x[2], text.count("\n", 0, x.start()) + 1) for x in found}
    return _defined(from_grid(latex.read_latex(text), None, nodes), values)


def _from_plain(text: str, above: int, nodes: bool | None) -> Method:
    def read(rows: str) -> Method:
        grid, title = read_plain(rows)
        return _defined(from_grid(grid, _name(title), nodes), dict(_DEFINITION.findall(text)))

    rows = "\n" * above + _DEFINITION.sub("", text)
    try:
        return read(rows)
    except InputError:
        bare, lines = without_remarks(rows)
        note = [f"not read: the remarks on line {', '.join(map(str, lines))}"]
        if len(lines) > 1:
            return noted(read(bare), note)
        with suppress(InputError):  # one word may as well stand for a number
            if lines and order_of(method := read(bare), 2) == 2:
                return noted(method, note)
        raise


def _in_grids(text: str, nodes: bool | None) -> Found:
    """Each LaTeX array, or each tableau that has a title and a rule; else the text as one grid."""
    if text.count("\n") > _MOST_LINES:
        raise LimitError(f"it has more than the limit of {_MOST_LINES:,} lines")
    if max(map(len, text.split("\n"))) > _LONGEST_LINE:
        raise LimitError(f"a line has more than the limit of {_LONGEST_LINE:,} characters")
    is_latex = latex.is_latex(text)
    pieces = latex.arrays(text) if is_latex else _TITLED.split(text)
    starts = accumulate((piece.count("\n") for piece in pieces), initial=0)
    tableaux = [x for x in zip(pieces, starts) if is_latex or _RULED.search(x[0])]
    read = _from_latex if is_latex else _from_plain
    if len(tableaux) < 2:
        return [("", partial(read, pieces[0] if is_latex else text, 0, nodes))]
    return [
        (
            f"array-{k}" if is_latex else one_line(piece.strip().partition("\n")[0]),
            partial(read, piece, above, nodes),
        )
        for k, (piece, above) in enumerate(tableaux, 1)
    ]


def find_in_parts(texts: Sequence[tuple[str, str]], options: Options) -> Found:
    """The matrix, the weights and perhaps the nodes, each with the name of its own file."""
    arrays: dict[str, Value] = {}
    for role, (file, text) in zip("Abc", texts):
        try:
            grid = read_plain(text)[0]
            rows = [(x.line, [cell or "0" for cell in x.cells]) for x in grid.rows]
            array = block(role, rows, "" if role == "A" else f" of {file}")
        except HopfTreesError as error:
            raise type(error)(f"{file}: {error}") from None
        is_columns = role == "b" and array.shape and array.shape[1:] == (2,) and array.shape[0] > 2
        arrays[role] = array.transposed() if is_columns else array
    return find_in_program(Program(TEXT, [Scope("block", None, 1, values=arrays)]), None, options)


def find_methods(text: str, suffix: str, options: Options) -> Found:
    text = re.sub(r"(?m)^[ \t]*```.*", "", clean(text))  # the fences of Markdown
    if not text.strip():
        raise InputError("it is empty")
    if _is_json(text):
        found = find_in_json(text)
    else:
        found = _named(normalize(text), suffix, options)
        if found:
            return found
        found = _in_grids(text, options.nodes)
    if options.names or options.kind not in (None, "runge-kutta"):
        raise InputError("names and kind apply to named coefficients, and not to a grid or to JSON")
    return found
