"""This module recognises released raw files that have moved to another folder, so that they stay the same products.

Stages see such a file under its released path. A file with another name is not taken for the same, since a name can
say what a file is, and may have been corrected.
"""

from collections import defaultdict
from collections.abc import Sequence

from mzarc.archive.ledger.raw_index import RawUse
from mzarc.archive.ledger.reading import Ledger
from mzarc.builder.raw_files.finder import RawFinder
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
    return moves


def _is_wanted(recipe: Recipe, ledger: Ledger, uses: Sequence[RawUse]) -> bool:
    """Return whether the bundle is still made from a file's content, and the recipe withdraws nothing made of it."""
    made = [lids for lids in map(ledger.products_of, uses) if lids is not None]
    if not made or recipe.withdraws_raw(f"raw/{uses[0].file.path}"):
        return False
    return not any(recipe.withdrawal(lid) for lids in made for lid in lids)
