"""The one place where figures get their style and fonts, and are saved."""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from csa_milp.io.files import PathLike, replacing
from csa_milp.problem.arguments import wrong_argument
from csa_milp.text import plain

Legend = list[tuple[Any, str]]  # what is drawn, and its label

_FONT = "DejaVu Sans"  # It comes with matplotlib, so figures look the same everywhere.
_STYLE = {
    "font.size": 9,
    "text.parse_math": False,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.fonttype": "none",
    "svg.hashsalt": "csa-milp",
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_LETTERS_NAMED = 20


def styled(settings: dict[str, Any] | None = None) -> AbstractContextManager[None]:
    """Draw and save within this. It sets the user's matplotlibrc aside."""
    return matplotlib.style.context(["default", _STYLE, settings or {}])


def add_legend(owner: Axes | Figure, entries: Legend, **options: Any) -> None:
    box = owner.legend([handle for handle, _ in entries], ["-"] * len(entries), **options)
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set_text(plain(label))  # Set late, as a label like _x would be dropped.
        text.set_parse_math(False)


def users_axes(given: object) -> tuple[Axes, Figure]:
    """The axes that a user gives, or new ones that pyplot knows, so that a notebook shows them."""
    if given is None:
        from matplotlib import pyplot

        given = pyplot.subplots(layout="constrained")[1]
    if not isinstance(given, Axes):
        raise wrong_argument("ax", "matplotlib axes", given)
    return given, given.figure.figure  # the root of any subfigure


def extend_legend(axes: Axes, entries: Legend) -> None:
    """Add to what a user's axes have labelled. A later call of theirs to `legend` keeps ours."""
    for handle, label in entries:
        handle.set_label(plain(label))
    drawn = (*axes.lines, *axes.collections, *axes.patches)
    ours = {id(handle) for handle, _ in entries}
    shown = [own for own in drawn if id(own) in ours or str(own.get_label() or "_")[0] != "_"]
    add_legend(axes, [(own, str(own.get_label())) for own in shown], fontsize="small")


def save_figure(figure: Figure, path: PathLike, **options: Any) -> None:
    """Save in the format of the suffix, and warn of letters that no font has."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if missing := sorted(_find_fonts(figure, kind)):
        letters = " ".join(missing[:_LETTERS_NAMED]) + " ..." * (len(missing) > _LETTERS_NAMED)
        warnings.warn(
            f"no installed {'TrueType ' * (kind == 'pdf')}font has {letters}, so"
            f" {kind.upper()} figures show boxes instead; install one, or change the names",
            stacklevel=2,
        )
    with warnings.catch_warnings(), replacing(path) as scratch:
        if missing:  # matplotlib would say it again for each letter.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        figure.savefig(scratch, format=kind, metadata=_UNDATED.get(kind), **options)


def _find_fonts(figure: Figure, kind: str) -> set[str]:
    """Give each text the further fonts that it needs. Return the letters that none has."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    missing = _lacking(_font(_FONT), {letter for text in texts for letter in text.get_text()})
    families = [_FONT]
    for family, font in _installed(kind) if missing else ():
        if (left := _lacking(font, missing)) != missing:
            families.append(family)
            if not (missing := left):
                break
    for text in texts:
        text.set_fontfamily([*families, "sans-serif"])  # The last is for the viewer of an SVG.
    return missing


def _installed(kind: str) -> Iterator[tuple[str, FT2Font]]:
    """Upright fonts of ordinary weight, those without serifs first."""
    upright = {f.name for f in fontManager.ttflist if f.style == "normal" and f.weight == 400}
    for family in sorted(upright, key=lambda name: ("Sans" not in name, name)):
        try:
            font = _font(family)
        except (OSError, RuntimeError, ValueError):  # It is damaged, or has been removed.
            continue
        # matplotlib embeds PostScript outlines as if they were TrueType, which breaks a PDF.
        profile = font.get_sfnt_table("maxp")
        is_true_type = profile is not None and profile["version"][0] == 1
        is_all_boxes = family.replace(" ", "").lstrip(".").startswith("LastResort")
        if font.scalable and not is_all_boxes and (is_true_type or kind != "pdf"):
            yield family, font


def _font(family: str) -> FT2Font:
    return get_font(findfont(FontProperties(family=[family]), fallback_to_default=False))


def _lacking(font: FT2Font, letters: set[str]) -> set[str]:
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
