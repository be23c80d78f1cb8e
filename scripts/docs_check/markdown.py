"""What a page holds: code blocks, links and the anchors that links may name."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token

_MARKER = re.compile(r"\*Not run in CI: it (.+)\.\*")


class Block(NamedTuple):
    line: int
    language: str
    code: str
    options: list[str]  # the words after the language
    excuse: str | None  # the reason in the marker that follows it


def tokens(page: Path) -> list[Token]:
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page: Path) -> Iterator[Block]:
    """A block with no language, also an indented one, counts as shell."""
    found = tokens(page)
    for at, token in enumerate(found):
        if token.type in ("fence", "code_block") and token.map:
            language, *options = token.info.split() or ["sh"]
            after = found[at + 1 : at + 3]
            is_text = [following.type for following in after] == ["paragraph_open", "inline"]
            marker = _MARKER.match(after[1].content) if is_text else None
            excuse = marker[1] if marker else None
            yield Block(token.map[0] + 1, language, token.content, options, excuse)


def anchors(page: Path) -> set[str]:
    """Those that GitHub gives the headings."""
    found, names = tokens(page), Counter[str]()
    for at, token in enumerate(found):
        if token.type == "heading_open":
            parts = found[at + 1].children or []
            text = "".join(part.content for part in parts if part.type in ("text", "code_inline"))
            names[re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")] += 1
    return {f"{name}-{n}" if n else name for name, count in names.items() for n in range(count)}


def links(page: Path) -> Iterator[tuple[int, Path, str]]:
    """The line, file and anchor of each relative link and image."""
    line = 1
    for token in tokens(page):
        line = token.map[0] + 1 if token.map else line
        for part in token.children or []:
            line += part.type in ("softbreak", "hardbreak")
            if part.type in ("link_open", "image"):
                url = urlsplit(str(part.attrGet("href") or part.attrGet("src") or ""))
                if not (url.scheme or url.netloc):
                    file = page.parent / unquote(url.path) if url.path else page
                    yield line, file, unquote(url.fragment)


def broken_links(page: Path) -> Iterator[str]:
    for line, file, anchor in links(page):
        if not file.exists():
            yield f"{page}:{line}: there is no {file}"
        elif anchor and file.suffix == ".md" and anchor not in anchors(file):
            yield f"{page}:{line}: {file.name} has no heading #{anchor}"
