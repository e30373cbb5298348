"""This module turns Markdown into flat text, since PDS4 archives no marked-up text."""

import html
import re
import textwrap
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline
from markdown_it.tree import SyntaxTreeNode as Node

_WIDTH = 78
_LITERAL = re.compile(
    r"\$\$[^$]+\$\$|\$(?=\S)[^$\n]+(?<=\S)\$|(?<=[^\W_]|\))\*\*?(?=-?[^\W_]|\()"
    r"|(?<![^\W_])(?<!\*)\*+(?=/\S|\.[A-Za-z])|(?<=[\w:])\\(?=\*[.\\]|[_.]\w*\\)|__\w+__(?=\.\w)"
)
_ADDRESS = re.compile(r"""(?i)\s(?:href|src|alt|title|start)=("[^"]*"|'[^']*'|[^\s>]+)""")
_LINK = re.compile(r"""(?is)<a\s[^<>]*?\bhref=["']?([^"'#>\s][^"'>\s]*)[^<>]*>(.*?)</a>""")
_SUBSCRIPT = re.compile(r"(?i)(?:(?<=\d)|(?=<sub>[^<]*</sub>\d))<sub>([^<]*)</sub>")
_NO_WORDS = re.compile(r"(?m)^[ >]*(?:```|~~~).*|\]\[[^\]]*\]|\]\(#[^)]*\)|&#?\w+;")
"""These are the parts of Markdown that are spelt with letters: a fence's language, a link's label, an entity."""
_TAGS = "a b br center code details div em h[1-6] hr i li ol p pre small span strong sub summary sup t[dhr] table tbody"
_TAG = re.compile(
    rf"<!--.*?-->|<(/?)({_TAGS.replace(' ', '|')}|thead|u|ul)(\s+\w+=[^<>]*|\s*/)?>", re.DOTALL | re.IGNORECASE
)
_TAG_TEXT = {"br": "\n", "sup": "^(", "/sup": ")", "/td": "  ", "/th": "  ", "li": "\n- "}
_BLOCK_TAGS = "center details div h1 h2 h3 h4 h5 h6 ol p pre summary tr ul"
_TAG_TEXT |= {f"/{tag}": "\n" for tag in _BLOCK_TAGS.split()}


def flat_text(markdown: str) -> str:
    """Return a document as flat text, with its headings underlined and its lists and tables laid out by blanks."""
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    parser.inline.ruler.before("escape", "literal", _literal)
    parser.inline.ruler.before("html_inline", "html", _html)
    lines, found = markdown.split("\n"), dict[str, Any]()
    nodes = Node(parser.parse(markdown, found)).children
    blocks: dict[float, list[str]] = {
        node.map[0]: _faithful(node, lines[node.map[0] : node.map[1]]) for node in nodes if node.map
    }
    flat = unquote("\n".join(line for block in blocks.values() for line in block))
    for reference in (*found.get("references", {}).values(), *found.get("duplicate_refs", ())):
        if unquote(reference["href"]) not in flat:  # No link has given it.
            blocks[reference["map"][0] + 0.5] = lines[slice(*reference["map"])]
    return "\n\n".join("\n".join(block) for _, block in sorted(blocks.items()) if block) + "\n"


def _faithful(node: Node, source: list[str]) -> list[str]:
    """Return a block as flat text, or as it was written if a word or a number would otherwise be lost."""
    lines = list(_block(node, _WIDTH))
    written = _TAG.sub(lambda tag: " ".join(["", *_ADDRESS.findall(tag[3] or ""), ""]), "\n".join(source))
    written = re.sub(r"""["']#[^"']*["']""", " ", _NO_WORDS.sub(" ", written))
    flat = "\n".join(lines)
    flat += unquote(flat)
    is_whole = all(word in flat for word in re.findall(r"[^\W_]+", written))
    return lines if is_whole else "\n".join(source).rstrip().split("\n")


def _html(state: StateInline, silent: bool) -> bool:
    """Keep the address of a link in HTML, and keep a subscript from running into a number."""
    match = _LINK.match(state.src, state.pos, state.posMax) or _SUBSCRIPT.match(state.src, state.pos, state.posMax)
    if match and not silent:
        state.pending += html.unescape(_untagged(_spelt_out(match)))
    state.pos = match.end() if match else state.pos
    return bool(match)


def _spelt_out(match: re.Match[str]) -> str:
    if match.re is _SUBSCRIPT:
        return f"_({match[1]})"
    return match[2] if match[1] == match[2] else f"{match[2]} ({match[1]})"


def _literal(state: StateInline, silent: bool) -> bool:
    """Keep what a scientist does not mean as mark-up: a formula between dollars, or the stars of a*b or A/*/*.TAB."""
    match = _LITERAL.match(state.src, state.pos, state.posMax)
    if match and not silent:
        state.pending += match[0]
    state.pos = match.end() if match else state.pos
    return bool(match)


def _blocks(parent: Node, width: int, spaced: bool = True) -> Iterator[str]:
    blocks = (list(_block(node, max(width, 20))) for node in parent.children)
    for number, lines in enumerate(filter(None, blocks)):
        yield from ["", *lines] if number and spaced else lines


def _block(node: Node, width: int) -> Iterator[str]:
    if node.type == "heading":
        title = " ".join(_inline(node).split())
        yield from (title, ("=" if node.tag == "h1" else "-") * len(title))
    elif node.type == "paragraph":
        for line in _inline(node).split("\n"):
            yield from textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False)
    elif node.type in ("bullet_list", "ordered_list"):
        is_counted = {item.info for item in node.children} in ({"1"}, {"0"})  # Markdown's way of asking for 1, 2, 3.
        for number, item in enumerate(node.children, int(node.attrs.get("start", 1))):
            mark = f"{number if is_counted else item.info}. " if node.type == "ordered_list" else "- "
            for place, line in enumerate(
                list(_blocks(item, width - len(mark), spaced=False)) or [""] * bool(item.info)
            ):
                mark = "+ " if item.markup == "+" and not place and line[:1].isdigit() else mark  # It may be a sign.
                yield ((" " * len(mark) if place else mark) + line).rstrip()
    elif node.type == "blockquote":
        yield from (f"    {line}".rstrip() for line in _blocks(node, width - 4))
    elif node.type == "table":
        yield from _table([[_inline(cell) for cell in row.children] for part in node.children for row in part.children])
    elif node.type == "hr":
        yield "-" * width
    elif node.type == "html_block":
        yield from filter(None, (line.strip() for line in html.unescape(_untagged(node.content)).split("\n")))
    else:
        yield from (f"    {line}".rstrip() for line in node.content.removesuffix("\n").split("\n"))


def _table(rows: list[list[str]]) -> Iterator[str]:
    rows = [[cell.replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=False)).rstrip()


def _inline(node: Node) -> str:
    if node.type in ("softbreak", "hardbreak"):
        return " " if node.type == "softbreak" else "\n"
    if node.type == "html_inline":
        return _untagged(node.content)
    if node.type in ("text", "text_special", "code_inline"):
        return node.content
    text = "".join(map(_inline, node.children))
    if title := node.attrs.get("title"):
        text = f'{text} "{title}"'.strip()
    if node.type == "image":
        return f"[Figure: {text} ({node.attrs['src']})]" if text else f"[Figure: {node.attrs['src']}]"
    if node.type == "link" and node.markup != "autolink" and (address := str(node.attrs["href"])) != text:
        return text if address.startswith("#") else f"{text} ({address})"
    return f"[struck out: {text}]" if node.type == "s" else text


def _untagged(text: str) -> str:
    """Return text without the comments and tags of HTML. Other words in angle brackets, such as <NAME>, are text."""
    text = _LINK.sub(_spelt_out, _SUBSCRIPT.sub(_spelt_out, text))
    return _TAG.sub(lambda tag: _TAG_TEXT.get(f"{tag[1]}{tag[2]}".lower(), ""), text)
