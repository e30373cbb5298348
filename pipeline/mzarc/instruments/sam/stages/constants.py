"""New constants for mixing ratios from a run on a gas of known composition."""

from collections.abc import Iterator
from typing import get_args

from mzarc.errors import InputError, nearest
from mzarc.instruments.sam.calibration.gases import GASES, MIXING, TABLE_5, table_5
from mzarc.instruments.sam.calibration.thresholds import THRESHOLDS
from mzarc.instruments.sam.method.error_budget import Estimate
from mzarc.instruments.sam.method.gas_constants import KnownGas, combine
from mzarc.instruments.sam.method.mixing_ratios import SPECIES
from mzarc.instruments.sam.method.series import Mode
from mzarc.instruments.sam.options import Options
from mzarc.instruments.sam.products.fits import CONSTANTS, GAS_CONSTANTS
from mzarc.instruments.sam.products.samples import MEANS
from mzarc.instruments.sam.stages.common import EXPERIMENTS, derived, params, retrieval, samples_of, with_experiments
from mzarc.instruments.sam.stages.exports import export_calibration, fitted
from mzarc.notices.science import NOT_DERIVED
from mzarc.stages import Calibration, Context, Output, Plan, Stage, Task
from mzarc.stages.calibration.values import Value
from mzarc.tables import Table


class GasConstants(Stage[Options]):
    """Solves equation 3 and the molecular-ion method for their constants, given the composition of the sample."""

    name = "constants"
    products = (GAS_CONSTANTS,)
    calibration = (MIXING, GASES, THRESHOLDS)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        for means, experiment in with_experiments(plan, MEANS):
            if gas := experiment.calibration.gas:
                yield Task(
                    means.task, inputs=[means], params={"gas": gas, **params(experiment, ("composition_ratios",))}
                )

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        name, path = task.params["gas"], f"{EXPERIMENTS}/{task.name}.toml"
        method = retrieval(task, context).composition_ratios
        mixing, gases = (context.calibration(type, task.inputs[0].start) for type in (MIXING, GASES))
        gas = _gas(gases, name, path)
        found: dict[tuple[str, str], list[Estimate]] = {}
        for sample in samples_of(task, context):
            for constant, value in KnownGas(sample, gas, table_5(mixing, sample.mode), method).solve().items():
                found.setdefault((sample.mode, constant), []).append(value)
        if not found:
            remedy = "Check the gas and the regions against the product of means."
            raise InputError(
                path, f"no constant follows from '{name}' in this run", place="calibration.gas", remedy=remedy
            )
        results = {key: combine(values) for key, values in found.items()}
        rows = [(mode, constant, TABLE_5[constant], *value.budget()) for (mode, constant), value in results.items()]
        tables = [Table.from_rows(CONSTANTS, rows)]
        source = f"Fitted to the gas '{name}' in the run {task.name}"
        new = {"_".join(key): fitted(value.value, value.sigma(), source) for key, value in results.items()}
        description = f"The gas was '{name}'."
        if rest := [key for mode in get_args(Mode) for each in TABLE_5 if (key := f"{mode}_{each}") not in new]:
            description += f" This run does not determine {', '.join(rest)}."
            context.note(f"{task.name}: {description} The exported file repeats those in force.", NOT_DERIVED)
        yield derived(GAS_CONSTANTS, task, "fitted mixing-ratio constants", tables, description=description)
        yield export_calibration(context, task.name, MIXING, {**_in_force(mixing), **new})


def _gas(gases: Calibration, name: str, path: str) -> dict[str, Estimate]:
    rows = gases.rows("gases", GAS=name)
    if not rows:
        hint = f"Add it to calibration/gases.toml. {nearest(name, dict.fromkeys(gases.column('gases', 'GAS')))}"
        raise InputError(path, f"there is no gas '{name}'", place="calibration.gas", remedy=hint)
    spelling = {species.lower(): species for species in SPECIES}
    return {
        spelling[key]: Estimate.of(row["VMR"], "constants", f"{key} in the gas", row["VMR_SIGMA"] or 0.0)
        for row in rows
        if (key := row["SPECIES"].lower()) in spelling and row["VMR"] > 0
    }


def _in_force(mixing: Calibration) -> dict[str, Value]:
    """The exported file must be whole, so it repeats what the gas does not determine."""
    return {
        name: entry._replace(value=mixing[name], uncertainty=mixing.uncertainty(name) or None)
        for name, entry in mixing.file.constants.items()
    }
