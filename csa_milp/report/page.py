"""The report as one HTML file that needs nothing else."""

import base64
import hashlib
import html
import json
import zlib
from importlib.resources import files
from string import Template
from typing import Any

from csa_milp import __version__
from csa_milp.text import printable

_STYLES = ("page.css", "charts.css", "sheets.css", "print.css")
_SCRIPTS = (
    "drawing", "format", "front", "summary", "timeline", "map", "orders", "sheets",
    "budget", "address", "main",
)  # fmt: skip


def render_page(data: dict[str, Any]) -> str:
    style = "\n".join(map(asset, _STYLES))
    script = "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
    text = json.dumps(data, allow_nan=False, check_circular=False, separators=(",", ":"))
    return Template(asset("page.html")).substitute(
        title=html.escape(printable(data["name"])),
        version=__version__,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=base64.b64encode(zlib.compress(text.encode())).decode(),
    )


def asset(name: str) -> str:
    return files("csa_milp.report").joinpath("assets", name).read_text(encoding="utf-8")
