"""The polyale-plot command."""

import argparse
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib import animation, colormaps
from matplotlib.figure import Figure

from polyale import plot
from polyale.errors import InputError
from polyale.result import Result
from polyale.snapshot import Snapshot


def _numbers(count: int, increasing: bool) -> Callable[[str], list[float]]:
    def parse(text: str) -> list[float]:
        try:
            values = [float(word) for word in text.split(",")]
        except ValueError:
            values = []
        if len(values) != count or not np.isfinite(values).all():
            raise argparse.ArgumentTypeError(f"expected {count} numbers with commas between, not '{text}'")
        if increasing and not (np.diff(values)[::2] > 0).all():
            raise argparse.ArgumentTypeError(f"each range must go from low to high, unlike '{text}'")
        return values

    return parse


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="polyale-plot", description="Draw the results of a polyale run.")
    add = parser.add_argument
    add("folder", metavar="DIR", help="the results of a run")
    add("--field", default="rho", help="a field such as rho or p, or none; by default rho")
    add("--fluctuation", action="store_true", help="draw the field less the equilibrium")
    add("--mesh", action="store_true", help="draw the cells")
    add("--limited", action="store_true", help="mark limited cells: orange at second order, red at first")
    add("--cut", type=_numbers(4, False), metavar="X0,Y0,X1,Y1", help="plot along a line")
    when = parser.add_mutually_exclusive_group()
    when.add_argument("--time", type=float, metavar="T", help="the time of a snapshot; by default the last")
    when.add_argument("--animate", action="store_true", help="all snapshots, as .gif or, with ffmpeg, .mp4")
    add("--zoom", type=_numbers(4, True), metavar="X0,X1,Y0,Y1", help="the part of the domain to show")
    add("--range", type=_numbers(2, True), metavar="LOW,HIGH", help="the values at the ends of the scale")
    add("--cmap", help="a matplotlib colour map")
    add("--out", type=Path, metavar="FILE", help="the picture to write; by default DIR/FIELD.png")
    # argparse would take a value such as -1,1 for an option.
    words: list[str] = []
    for word in arguments:
        words += [f"{words.pop()}={word}"] if words and re.match(r"-[\d.].*,", word) else [word]
    return parser.parse_args(words)


def _draw(figure: Figure, title: str, snapshot: Snapshot, options: argparse.Namespace) -> None:
    figure.clear()
    axes = figure.subplots()
    axes.set_title(f"{title}\nt = {snapshot.time:g}".strip(), parse_math=False)
    if options.cut:
        plot.cut(axes, snapshot, options.field, options.cut)
        if options.range:
            axes.set_ylim(options.range)
        return
    extent = options.zoom or plot.extent_of(snapshot)
    if options.field != "none":
        image = plot.field(axes, snapshot, options.field, extent=extent, limits=options.range, cmap=options.cmap)
        is_flat = extent[1] - extent[0] > 2 * (extent[3] - extent[2])
        figure.colorbar(image, label=options.field, location="bottom" if is_flat else "right")
    if options.limited:
        plot.limited(axes, snapshot)
    if options.mesh or options.field == "none":
        plot.mesh(axes, snapshot)
    axes.set(xlim=extent[:2], ylim=extent[2:], xlabel="x", ylabel="y")
    axes.locator_params(axis="x", nbins=6)


def _plot(options: argparse.Namespace) -> Path:
    result = Result(options.folder)
    last = result[-1] if options.time is None else result.at(options.time)
    if options.cmap and options.cmap not in colormaps:
        raise InputError(f"matplotlib has no colour map '{options.cmap}'")
    if options.fluctuation and not options.field.startswith("delta_"):
        if last.equations.equilibrium is None:
            raise InputError("this run subtracted no equilibrium, so it has no fluctuation")
        options.field = f"delta_{options.field}"
    name = "mesh" if options.field == "none" else options.field + ("_cut" if options.cut else "")
    out: Path = options.out or result.folder / f"{name}.{'gif' if options.animate else 'png'}"
    figure = Figure(figsize=(7, 6), layout="compressed")
    if not options.animate:
        if out.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
            raise InputError(f"cannot tell the format of {out}; end it in .png, .pdf or .svg")
        _draw(figure, result.title, last, options)
        figure.savefig(out, dpi=150, bbox_inches="tight")
        return out

    is_gif = out.suffix.lower() == ".gif"
    if not is_gif and not (out.suffix.lower() == ".mp4" and animation.FFMpegWriter.isAvailable()):
        raise InputError(f"cannot write {out}: an animation is a .gif or, if ffmpeg is installed, an .mp4")
    if options.field != "none" and not options.range:
        options.range = plot.colour_range(np.concatenate([s[options.field] for s in result]), options.field)
    writer = animation.PillowWriter(fps=8) if is_gif else animation.FFMpegWriter(fps=8)
    with writer.saving(figure, out, dpi=100):
        for snapshot in result:
            _draw(figure, result.title, snapshot, options)
            writer.grab_frame()
    return out


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0, or 2 for bad input, or 1 if the picture cannot be written."""
    options = _parse(sys.argv[1:] if arguments is None else arguments)
    try:
        print(f"Wrote {_plot(options)}", file=sys.stderr)
    except (InputError, OSError) as error:
        print(f"polyale-plot: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
