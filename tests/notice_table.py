"""The manual's tables of codes, from the declarations. `python -m tests.notice_table` writes them into the page."""

from importlib import import_module
from pathlib import Path

import mzarc
from mzarc.notices import NoticeType

PAGE = Path(__file__).parents[1] / "docs/questions.md"
PACKAGE = Path(mzarc.__file__).parent
HEADING = "## Every question\n"


def declaring_files():
    return sorted([*PACKAGE.glob("notices/*.py"), *PACKAGE.glob("instruments/*/notices.py")])


def declared():
    """Return each type by the name under which it is declared."""
    names = (".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in declaring_files())
    modules = [import_module(name.removesuffix(".__init__")) for name in names]
    found = {one: name for module in modules for name, one in vars(module).items() if isinstance(one, NoticeType)}
    return dict(sorted(found.items()))


def tables():
    lines = []
    for heading, is_question in ((HEADING, True), ("\n## Every note\n", False)):
        lines += [heading, "| Code | Meaning | Remedy | Key |", "|---|---|---|---|"]
        for type in (type for type in declared() if type.is_question == is_question):
            key = f"`{type.key}`" if type.key else ""
            lines.append(f"| `{type.code}` | {type.meaning} | {type.remedy or 'None is needed.'} | {key} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text().partition(HEADING)[0] + tables())
