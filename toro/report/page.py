"""What a report is made of, and its HTML. All text is escaped here, and nowhere else."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, field

from toro.report.charts import Chart, svg_of
from toro.version import VERSION

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_CREDIT = "Drawn from the stored files by toro"
_UNBROKEN = "(N\N{NO-BREAK SPACE}m)"
_STYLE = """
body { font: 15px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1c2530; background: #fff;
  max-width: 980px; margin: 0 auto; padding: 28px 24px; overflow-wrap: anywhere; }
h1 { font-size: 1.7em; line-height: 1.2; margin: 0; }
h2 { font-size: 1.2em; margin: 1.6em 0 .6em; padding-bottom: .2em; border-bottom: 1px solid #c5ccd4; }
header p, figcaption, footer, dt { color: #55606c; }
header p { margin: .3em 0 0; }
figcaption, footer, dt { font-size: .87em; }
footer { margin-top: 2.5em; }
dl { display: flex; flex-wrap: wrap; gap: 10px; margin: 1.3em 0 0; }
dl div { flex: 1 1 auto; padding: 8px 14px; border: 1px solid #c5ccd4; border-radius: 4px; }
dd { margin: 0; font-size: 1.25em; font-weight: 600; }
.warnings { margin: 0; padding: 8px 14px 8px 32px; background: #fff6e0; border-left: 4px solid #d98a00; }
.warnings li + li { margin-top: .35em; }
.tables { display: flex; flex-wrap: wrap; gap: 14px 36px; align-items: flex-start; margin: .8em 0; }
.tables > div { flex: 1 1 auto; max-width: 100%; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: .9em; font-variant-numeric: tabular-nums;
  overflow-wrap: break-word; }
caption { text-align: left; font-weight: 600; padding: 3px 6px; }
th, td { padding: 3px 6px; text-align: right; border-bottom: 1px solid #e3e7eb; vertical-align: top; }
th { vertical-align: bottom; font-weight: 600; border-bottom-color: #8994a0; }
th:first-child, td:first-child, .prose th, .prose td { text-align: left; }
.prose td:last-child, td.long { overflow-wrap: anywhere; }
figure { margin: 1em 0 1.5em; }
svg { display: block; width: 100%; height: auto; }
td { white-space: pre; }
.prose td, td.long { white-space: pre-wrap; }
.listing { columns: 3 250px; }
pre { margin: 0 0 1em; font-size: .78em; white-space: pre-wrap; }
figure, tr, li, dl, pre { break-inside: avoid; }
h2, caption { break-after: avoid; }
@page { margin: 15mm; }
@media print {
  body { font-size: 9pt; max-width: none; padding: 0; print-color-adjust: exact; }
  .tables > div { overflow: visible; }
  .listing { columns: 3; }
  svg { max-height: 225mm; }
}
"""


@dataclass(frozen=True)
class Table:
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    caption: str = ""
    prose: bool = False  # its cells are words, which read from the left


@dataclass(frozen=True)
class Listing:
    text: str


Block = str | list[Table] | Chart | Listing  # tables in a list stand side by side where they fit


@dataclass
class Page:
    kind: str
    version: str  # of the toro that wrote the results
    headlines: list[tuple[str, str]]
    warnings: list[str]
    sections: dict[str, list[Block]] = field(default_factory=dict)

    def add(self, title: str, *blocks: Block | None) -> None:
        """Add to a section, which appears only once it has something to show."""
        for block in filter(None, blocks):
            self.sections.setdefault(title, []).append(block)


def page_html(page: Page, name: str, place: str) -> str:
    """Return the whole document, for the folder called ``name`` at the path ``place``."""
    title = f"{page.kind}: {name}"
    cards = "".join(f"<div>{_tag('dt', label)}{_tag('dd', value)}</div>" for label, value in page.headlines)
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{_tag('title', title)}\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<header>{_tag('h1', title)}{_tag('p', place)}</header>",
        f"<dl>{cards}</dl>" if cards else "",
    ]
    if page.warnings:
        items = "".join(_tag("li", warning) for warning in page.warnings)
        parts.append(f'<section><h2>Warnings</h2><ul class="warnings">{items}</ul></section>')
    for heading, blocks in page.sections.items():
        shown = (_block_html(block, f"{heading} {number}") for number, block in enumerate(blocks))
        parts += [f"<section>{_tag('h2', heading)}", *shown, "</section>"]
    credit = f"Results by toro {page.version}. {_CREDIT} {VERSION}."
    footer = _tag("footer", credit if page.warnings else f"{credit} No warnings.")
    return "\n".join([*parts, footer, "</body>\n</html>\n"])


def is_report(text: str) -> bool:
    return _CREDIT in text.rpartition("<footer>")[2]


def _block_html(block: Block, identity: str) -> str:
    if isinstance(block, Chart):
        return f"<figure>{svg_of(block.figure, identity)}{_tag('figcaption', block.caption)}</figure>"
    if isinstance(block, Listing):
        paragraphs = (_tag("pre", paragraph) for paragraph in block.text.split("\n\n"))
        return f'<div class="listing">{"".join(paragraphs)}</div>'
    if isinstance(block, str):
        return _tag("p", block)
    return f'<div class="tables">{"".join(_table_html(table) for table in block if table.rows)}</div>'


def _table_html(table: Table) -> str:
    opening = '<table class="prose">' if table.prose else "<table>"
    caption = _tag("caption", table.caption) if table.caption else ""
    headings = "".join(_tag("th", cell.replace("(N m)", _UNBROKEN)) for cell in table.header)
    head = f"<thead><tr>{headings}</tr></thead>" if headings else ""
    rows = "\n".join(f"<tr>{''.join(map(_cell_html, row))}</tr>" for row in table.rows)
    return f"<div>{opening}{caption}{head}<tbody>\n{rows}</tbody></table></div>"


def _cell_html(text: str) -> str:
    return f'<td class="long">{html.escape(text)}</td>' if len(text) > 30 else _tag("td", text)


def _tag(name: str, text: str) -> str:
    return f"<{name}>{html.escape(text)}</{name}>"
