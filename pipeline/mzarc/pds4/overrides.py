"""Checks a recipe's templates, since Jinja passes over a misspelt file or block in silence."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import jinja2
from jinja2 import meta, nodes

from mzarc.errors import InputError, nearest
from mzarc.pds4.labels import shipped_templates


def check_overrides(overrides: Mapping[str, str], folder: Path) -> list[InputError]:
    environment, ours = jinja2.Environment(), shipped_templates()
    faults, trees = [], {}
    for name, text in overrides.items():
        try:
            trees[name] = environment.parse(text)
        except jinja2.TemplateSyntaxError as error:
            place = f"line {error.lineno}"
            faults.append(InputError(folder / name, str(error.message), place=place, remedy="Mend the template."))
    used = {name for tree in trees.values() for name in meta.find_referenced_templates(tree)}
    roots = [environment.parse(ours["base.xml"]), *(tree for tree in trees.values() if not tree.find(nodes.Extends))]
    blocks = sorted({block.name for tree in roots for block in tree.find_all(nodes.Block)})
    for name, tree in trees.items():
        if name not in ours and name not in used and None not in used:
            faults.append(
                InputError(folder / name, "no label uses a template of this name", remedy=nearest(name, ours))
            )
        for line, cause, remedy in _faults_of_child(name, tree, blocks):
            faults.append(InputError(folder / name, cause, place=f"line {line}", remedy=remedy))
    return faults


def _faults_of_child(name: str, tree: nodes.Template, blocks: list[str]) -> Iterator[tuple[int, str, str]]:
    if not (extends := tree.find(nodes.Extends)):
        return
    if isinstance(extends.template, nodes.Const) and extends.template.value == name:
        yield extends.lineno, "the template extends itself", f'Extend "mzarc/{name}", the shipped one.'
    for node in tree.body:
        if isinstance(node, nodes.Block) and node.name not in blocks:
            yield node.lineno, f"labels have no block '{node.name}'", nearest(node.name, blocks)
        if isinstance(node, nodes.Output) and any(getattr(part, "data", "?").strip() for part in node.nodes):
            yield node.lineno, "this text is outside every block", "Move it into one, or make it a {# comment #}."
