"""This module recognises released raw files that have moved to another folder, so that they stay the same products.

Stages see such a file under its released path. A file with another name is not taken for the same, since a name can
say what a file is, and may have been corrected.
"""

from collections import defaultdict
from collections.abc import Sequence

from mzarc.archive.ledger.raw_index import RawUse
from mzarc.archive.ledger.reading import Ledger
from mzarc.builder.raw_files.finder import RawFinder, stem_of
from mzarc.recipe.loading import Recipe


def find_moves(recipe: Recipe, ledger: Ledger, finder: RawFinder) -> dict[str, str]:
    """Return where each moved file is now, by its released path. Both paths are from the raw folder."""
    moves: dict[str, str] = {}
    for name, paths in finder.by_name.items() if ledger.releases else ():
        uses = ledger.raw.uses(name)
        released_paths = {use.file.path for use in uses}
        absent: dict[str, dict[str, list[RawUse]]] = defaultdict(lambda: defaultdict(list))
        for use in uses:
            if use.file.path not in finder.paths:
                absent[use.file.checksum[:24]][use.file.path].append(use)
        for path in (path for path in paths if absent and path not in released_paths):
            for old_path, its_uses in absent.get(finder.checksum(path)[:24], {}).items():
                if old_path not in moves and _is_wanted(recipe, ledger, its_uses):
                    moves[old_path] = path
                    break
    if moves or ledger.moves():
        _add_edited(recipe, ledger, finder, moves)
        _add_companions(ledger, finder, moves)
    return moves


def _add_edited(recipe: Recipe, ledger: Ledger, finder: RawFinder, moves: dict[str, str]) -> None:
    """Add the files that are where the last release saw them move to, but have been edited since."""
    taken = set(moves.values())
    for old_path, path in ledger.moves().items():
        if path in finder.paths and path not in taken and old_path not in finder.paths and old_path not in moves:
            uses = [use for use in ledger.raw.uses(old_path.rpartition("/")[2]) if use.file.path == old_path]
            if not uses or _is_wanted(recipe, ledger, uses):
                moves[old_path] = path


def _add_companions(ledger: Ledger, finder: RawFinder, moves: dict[str, str]) -> None:
    """Add the new files that lie beside a moved one of their stem, since a label and its data must stay together."""
    folders = {stem_of(path): old_path[: old_path.rfind("/") + 1] for old_path, path in moves.items()}
    for path in sorted(path for path in finder.paths.difference(moves.values()) if stem_of(path) in folders):
        name = path.rpartition("/")[2]
        old_path = folders[stem_of(path)] + name
        if old_path not in finder.paths and all(use.file.path != path for use in ledger.raw.uses(name)):
            moves.setdefault(old_path, path)


def _is_wanted(recipe: Recipe, ledger: Ledger, uses: Sequence[RawUse]) -> bool:
    """Return whether the bundle is still made from a file's content, and the recipe withdraws nothing made of it."""
    made = [lids for lids in map(ledger.products_of, uses) if lids is not None]
    if not made or recipe.withdraws_raw(f"raw/{uses[0].file.path}"):
        return False
    return not any(recipe.withdrawal(lid) for lids in made for lid in lids)
