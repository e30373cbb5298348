"""This module raises the notices on raw files, files of the recipe and withdrawals that a build has had no use for."""

import os
import re
from collections.abc import Container, Iterable, Iterator, Set
from fnmatch import translate

from mzarc.builder.environment import Environment
from mzarc.builder.preflight import RECIPE_PARTS
from mzarc.builder.result import some
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.folders import is_hidden, plain_name
from mzarc.notices import Notice
from mzarc.notices.inputs import (
    CALIBRATION_SHIPPED,
    CALIBRATION_UNUSED,
    RAW_LEFT_OUT,
    RAW_UNREAD,
    RECIPE_UNREAD,
    WITHDRAWAL_INEFFECTIVE,
    WITHDRAWAL_UNMATCHED,
)
from mzarc.recipe.loading import Recipe

_SYSTEM_FILE = re.compile(
    r"(^|/)((lost\+found|System Volume Information|__MACOSX|[.$#@][^/]*)/|(Thumbs\.db|desktop\.ini|~\$[^/]*)$)"
)


def is_the_systems(path: str) -> bool:
    """Return whether an operating system or an office program has left this file or folder among the raw data."""
    return bool(_SYSTEM_FILE.search(path))


def is_format_file(path: str) -> bool:
    """Return whether a raw file only describes others, as a PDS3 format file does, and so serves every month."""
    return plain_name(path).lower().endswith(".fmt")


def unused_raw(env: Environment, name: str, from_stage: Notice | None, is_archived: bool) -> Notice:
    """Return the notice on a raw file that no task has read. It is a question only if data may be lost."""
    default = f"no stage of {env.recipe.instrument.name} reads a file of this name"
    if from_stage:
        return from_stage
    if is_format_file(name):
        return RAW_LEFT_OUT.notice("no label at hand refers to this format file", name)
    if is_archived or is_hidden(name) or is_the_systems(name) or env.recipe.withdraws_raw(f"raw/{name}"):
        return RAW_LEFT_OUT.notice(default, name)
    return RAW_UNREAD.notice(default, name)


def unused_in_recipe(env: Environment, used: Container[str]) -> Iterator[Notice]:
    """Yield the notices on the recipe's files that are not used, and on the shipped values that are."""
    for name in env.recipe.unread:
        if f"recipe/{name}" not in used:
            yield RECIPE_UNREAD.notice("nothing in the recipe refers to it", name)
    folder, used_folders = env.recipe.folder, [env.spec.raw, env.spec.out]
    spelt_rightly = [folder / name for name in (*RECIPE_PARTS, *env.recipe.instrument.settings)]
    for name in sorted(set(misspelt_parts(env.recipe)).intersection(os.listdir(folder))):
        found = folder / name  # where letter case does not count, it is the part itself
        if found.exists() and not any(one.exists() and one.samefile(found) for one in spelt_rightly + used_folders):
            yield RECIPE_UNREAD.notice("its name is nearly that of a part of the recipe", name)
    for file in env.recipe.calibration:
        path = f"calibration/{file.name}.toml"
        if file.name not in env.calibration.files:
            simulated = file.simulated and not env.spec.simulated
            why = "it is simulated, and the raw data are not" if simulated else "the recipe withdraws it"
            yield CALIBRATION_UNUSED.notice(why, path)
        elif file.supplied:
            yield CALIBRATION_SHIPPED.notice(f"{path} lacks {some(file.supplied)}, so the shipped value is used.", path)


def misspelt_parts(recipe: Recipe) -> list[str]:
    """Return the names that a slip of letter case or of number would give to the parts of a recipe."""
    parts = {*RECIPE_PARTS, *recipe.instrument.settings}
    names = set()
    for stem, ending in map(os.path.splitext, parts):
        for word in (stem.removesuffix("s"), stem.removesuffix("s") + "s"):
            names |= {word + ending, word.title() + ending, word.upper() + ending, (word + ending).upper()}
    return sorted(names - parts)


def unmatched_withdrawals(env: Environment, lids: Iterable[str], raw: Iterable[str]) -> Iterator[Notice]:
    """Yield a question on each withdrawal that names nothing released, nor any of these products and raw files."""
    withdrawals, ledger = env.recipe.file.withdraw, env.ledger
    products = [*lids, *ledger.products] if any(named.product for named in withdrawals) else []
    files = [*raw, *ledger.raw.paths()] if any(named.raw for named in withdrawals) else []
    for named in withdrawals:
        if named.product:
            may_match = re.compile(translate(f"*{named.product.lower().partition('::')[0]}")).match  # it is quicker
            is_matched = any(map(named.matches, filter(may_match, products)))
        else:
            is_matched = any(map(named.matches_raw, files))
        if not is_matched:
            what = f"'{named.product}' matches no product" if named.product else f"'{named.raw}' matches no raw file"
            yield WITHDRAWAL_UNMATCHED.notice(f"[[withdraw]] {what}.", named.product or named.raw or "")


def ineffective_withdrawals(env: Environment, catalogue: Catalogue, read: Set[str]) -> Iterator[Notice]:
    """Yield a question on each withdrawn raw file that has been `read`, or whose products stay as they were."""
    recipe, ledger = env.recipe, env.ledger
    for path in sorted(read):
        yield WITHDRAWAL_INEFFECTIVE.notice("It is still in the raw folder, and is read.", path)
    paths = set(ledger.raw.paths()) if any(named.raw for named in recipe.file.withdraw) else set()
    for path in sorted(path for path in paths if recipe.withdraws_raw(f"raw/{path}") and path not in read):
        uses = (use for use in ledger.raw.uses(path.rpartition("/")[2]) if use.file.path == path)
        lids = {lid for use in uses for lid in ledger.products_of(use) or ()}
        if staying := sorted(lid for lid in lids if lid in catalogue.products and lid not in catalogue.changes):
            yield WITHDRAWAL_INEFFECTIVE.notice(f"What was made of it stays in the bundle: {some(staying)}.", path)
