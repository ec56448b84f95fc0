"""Pictures with matplotlib, which is the extra `plot`. Each function returns its `Axes`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from hopftrees._base.errors import InputError, MissingExtraError
from hopftrees._base.limits import require, whole_number
from hopftrees.io import read_method
from hopftrees.methods import stability_function
from hopftrees.series import BSeries
from hopftrees.structure import error_coefficients
from hopftrees.trees import Tree
from hopftrees.trees._door import TreeLike, layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["errors", "stability_region", "trees"]


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise MissingExtraError(
            'plots need matplotlib: run pip install matplotlib, or pip install ".[plot]" in a '
            "clone of hopftrees"
        ) from None
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _draw(ax: Axes, tree: Tree, place: Any, **options: Any) -> None:
    """`place(x, depth)` gives the point of a vertex, x being measured from the middle."""
    xs, depths, parents, colors = layout(tree._key)
    points = [place(x - max(xs) / 2, depth) for x, depth in zip(xs, depths)]
    ink, paper = ax.xaxis.label.get_color(), ax.get_facecolor()
    options |= {"color": ink, "clip_on": False}
    for point, parent in zip(points[1:], parents[1:]):
        ax.plot(*zip(point, points[parent]), linewidth=1, **options)
    for (x, y), color in zip(points, colors):
        face = paper if color else ink
        ax.plot(x, y, "o", markersize=4.5 if color < 2 else 9, markerfacecolor=face, **options)
        if color > 1:
            ax.text(x, y, str(color), fontsize=6, ha="center", va="center_baseline", **options)


def trees(items: Iterable[TreeLike], *, ax: Axes | None = None) -> Axes:
    """Trees in rows, root down."""
    shown = []
    for item in [items] if isinstance(items, str | Tree) else items:
        shown.append(Tree(item))
        require("terms", 4000 * len(shown), "this picture")
    if not shown:
        raise InputError("there are no trees to draw")
    width = max(max(layout(tree._key)[0]) for tree in shown) + 2
    height = max(tree.height for tree in shown) + 0.5
    across = min(len(shown), max(1, int(48 / width)))
    down = -(-len(shown) // across)
    ax = _axes(ax, (0.4 + min(40, 0.2 * width * across), 0.4 + min(40, 0.2 * height * down)))
    for k, tree in enumerate(shown):
        _draw(ax, tree, lambda x, y, k=k: (x + width * (k % across), y - height * (k // across)))
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def errors(source: Any, order: int, *, most: int = 20, ax: Axes | None = None) -> Axes:
    """The error coefficients of one order as bars, each over its tree; the `most` largest."""
    found = error_coefficients(
        source if isinstance(source, BSeries) else read_method(source), order
    )
    if not all(x.is_number and x.is_extended_real for x in found.values()):
        raise InputError("only real numbers can be plotted; use subs to give the symbols values")
    shown = sorted(sorted(found, key=lambda t: -abs(found[t]))[: whole_number(most, "most")])
    ax = _axes(ax, (2 + 0.5 * len(shown), 4))
    ax.bar(range(len(shown)), [float(found[tree]) for tree in shown])
    ax.axhline(0, color=ax.xaxis.label.get_color(), linewidth=0.6)
    ax.set(xticks=[], xlim=(-0.6, len(shown) - 0.4), ylabel="(a(τ) − 1/γ(τ)) / σ(τ)")
    dx, dy = min(0.25, 0.75 / max(order - 2, 1)), min(0.05, 0.22 / order)
    below = ax.get_xaxis_transform()
    for k, tree in enumerate(shown):
        _draw(ax, tree, lambda x, y, k=k: (k + dx * x, dy * (y - order)), transform=below)
    return ax


def stability_region(source: Any, *, radius: float | None = None, ax: Axes | None = None) -> Axes:
    """The set |R(z)| ≤ 1, shaded, within `radius` of 0."""
    z = sympy.Dummy()
    R = stability_function(read_method(source), z)
    if R.free_symbols - {z}:
        raise InputError("only numbers can be plotted; use subs to give the symbols values")
    top, bottom = (
        np.array(sympy.Poly(x.evalf(), z).all_coeffs(), dtype=complex) for x in R.as_numer_denom()
    )
    if radius is None:  # far enough to hold the points at which R is ±1
        boundary = np.concatenate([np.roots(np.polyadd(top, sign * bottom)) for sign in (1, -1)])
        radius = float(np.clip(1.25 * np.abs(boundary).max(initial=0), 3, 4 * len(top) ** 2))
    axis = np.linspace(-radius, radius, 600)
    plane = axis + 1j * axis[:, None]
    excess = np.abs(np.polyval(top, plane)) - np.abs(np.polyval(bottom, plane))
    ax = _axes(ax, (4.5, 4.5))
    ax.contourf(axis, axis, np.maximum(excess, -1), [-2, 0], colors="C0", alpha=0.35)
    ax.contour(axis, axis, excess, [0], colors="C0")
    for line in (ax.axhline, ax.axvline):
        line(0, color=ax.xaxis.label.get_color(), linewidth=0.6)
    ax.set(xlabel="Re z", ylabel="Im z", aspect="equal")
    return ax
