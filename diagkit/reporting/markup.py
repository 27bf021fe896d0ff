"""HTML from users' text. Every string is escaped unless it was made here."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from diagkit.reporting.findings import Reason


class Html(str):
    """Markup that is already safe."""


def joined(parts: Iterable[object]) -> Html:
    return Html("".join(p if isinstance(p, Html) else escape(str(p)) for p in parts))


def tag(element: str, /, *content: object, **attributes: object) -> Html:
    """An element. In an attribute's name, `_` stands for `-`, and a last one is dropped."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for name, value in attributes.items()
    )
    if element in ("img", "input", "meta"):
        return Html(f"<{element}{written}>")
    return Html(f"<{element}{written}>{joined(content)}</{element}>")


def table(header: Sequence[object], rows: Iterable[Sequence[object]], kind: str = "") -> Html:
    head = tag("tr", *(tag("th", cell) for cell in header))
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("thead", head), tag("tbody", *body), class_=kind)


def reasons(why: Iterable[Reason]) -> Html:
    """A line for each rule that a case passes, the strong ones in bold."""
    return joined(
        tag("div", tag("b", reason.rule) if reason.strong else reason.rule, f" ({reason.evidence})")
        for reason in why
    )


def fold(summary: str, *content: object) -> Html:
    return tag("details", tag("summary", summary), *content)


def scrolling(content: Html) -> Html:
    """A box that scrolls, by the keyboard too, when its content is larger."""
    return tag("div", content, class_="diagkit-scroll", tabindex=0)
