"""This module names the products of retracted releases that have not returned, since their raw files are absent."""

from collections.abc import Iterator
from pathlib import Path

from mzarc.archive.ledger.entries import ReleasedRaw
from mzarc.archive.ledger.marks import last_mark
from mzarc.archive.ledger.retractions import RetractedProduct, Retraction, read_retractions
from mzarc.builder.environment import Environment
from mzarc.builder.raw_files.finder import RawFinder
from mzarc.builder.result import BuildResult, some
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.notices.products import AFTER_REFUSAL, RETRACTED
from mzarc.pds4.identifiers import Lid


class Retracted:
    """This class holds the retractions beside the ledger against a build."""

    def __init__(self, env: Environment, catalogue: Catalogue, finder: RawFinder) -> None:
        self._env, self._catalogue, self._finder = env, catalogue, finder
        self._retractions = read_retractions(env.ledger)
        self.settled: list[Path] = []
        """All the products of these files have returned, so a release of this build makes them needless."""

    def products(self) -> Iterator[RetractedProduct]:
        """Yield every product that a retraction names."""
        return (product for retraction in self._retractions.values() for product in retraction.products)

    def report(self, result: BuildResult) -> None:
        """Enter in the result what is still missing, and what stands in the way of a release."""
        env, ledger = self._env, self._env.ledger
        if ledger.releases and last_mark(ledger, len(ledger.releases)) == "refused":
            result.tell(AFTER_REFUSAL, f"Release {len(ledger.releases)} is marked as refused, and is not retracted.")
        for path, retraction in self._retractions.items():
            if retraction.adoption:
                if not ledger.adopted and Lid(retraction.bundle) == env.recipe.file.bundle.lid:
                    result.retracted_adoption = retraction.bundle
                continue
            products = () if retraction.simulated and not env.spec.simulated else retraction.products
            missing = [(product, files) for product in products if (files := self._absent_raw(retraction, product))]
            if not missing:
                self.settled.append(path)
            for product, files in missing:
                files = [file for file in files if not env.recipe.withdraws_raw(f"raw/{file.path}")]
                if files and not env.recipe.withdrawal(product.lid):
                    lacking = some(list(map(str, files)))
                    message = f"Its data left with the retracted release {retraction.release}. It needs {lacking}."
                    result.tell(RETRACTED, message, product.lid)
                    result.needed[product.lid] = [*result.needed.get(product.lid, ()), *files]

    def _absent_raw(self, retraction: Retraction, product: RetractedProduct) -> list[ReleasedRaw]:
        """Return the raw files without which a product lacks what the retracted release had given it."""
        ledger, output = self._env.ledger, self._catalogue.products.get(product.lid)
        if output and (not output.kept or ledger.products[product.lid].delivered_in >= retraction.release):
            start, stop = output.start or "", output.stop or "~"
            if start <= (product.stop or "~") and (product.start or "") <= stop:  # it came of a corrected file
                return []
        unknown = (file for file in product.raw if not ledger.raw.uses_anywhere(file.path, file.checksum))
        return [file for file in unknown if not self._finder.find(file)]
