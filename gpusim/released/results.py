"""Released names of scenarios, results and their statistics."""

RENAMED: dict[str, dict[str, str]] = {
    "gpusim.results.exceedance": {
        "exceedance_datasets": "gpusim.runs.precision:exceedance_datasets"
    },
    "gpusim.rules.space.population": {
        "LATEST_REACTION_MS": "gpusim.rules.space.attributes:LARGEST_VALUE",
        "QUANTILE_BITS": "gpusim.rules.space.attributes:QUANTILE_BITS",
        "in_si_units": "gpusim.rules.space.attributes:in_si_units",
        "sample_quantile": "gpusim.rules.space.attributes:sample_quantile",
    },
    "gpusim.runs.precision": {"check_aset": "gpusim.results.exceedance:check_aset"},
    "gpusim.scenario.quantities": {"Quantity": "gpusim.scenario.quantities:PhysicalRange"},
    "gpusim.scenario.shapes": {"CELL_SIZE": "gpusim.base.constants:CELL_SIZE"},
    "gpusim.stats.times": {"Distribution": "gpusim.stats.times:Histogram"},
    "gpusim.studies.validation.case": {"Case": "gpusim.studies.validation.case:ValidationCase"},
}
