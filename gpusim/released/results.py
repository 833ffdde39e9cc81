"""Released names of scenarios, results and their statistics."""

_RECORDS = "gpusim.released.result_records"

RENAMED: dict[str, dict[str, str]] = {
    "gpusim.report.steady_state": {
        name: f"{_RECORDS}:{name}" for name in ("AREA_HEADER", "AREA_MEASURES")
    },
    "gpusim.report.studies": {"print_measures": "gpusim.report.terminal:print_measures"},
    "gpusim.results.exceedance": {
        "exceedance_datasets": "gpusim.runs.precision:exceedance_datasets"
    },
    "gpusim.results.layout": {
        name: f"{_RECORDS}:{name}" for name in ("Quantity", "TIMINGS", "Timing", "name_quantities")
    },
    _RECORDS: {  # which stands for gpusim.results.measures
        **{name: f"gpusim.stats.estimates:{name}" for name in ("Estimate", "Values", "plus_minus")},
        **{name: f"gpusim.results.quantities:{name}" for name in ("middle_flow", "units_of")},
    },
    "gpusim.rules.space.population": {
        "LATEST_REACTION_MS": "gpusim.rules.space.attributes:LARGEST_VALUE",
        "QUANTILE_BITS": "gpusim.rules.space.attributes:QUANTILE_BITS",
        "in_si_units": "gpusim.rules.space.attributes:in_si_units",
        "sample_quantile": "gpusim.rules.space.attributes:sample_quantile",
    },
    "gpusim.runs.moments": {"Spread": "gpusim.stats.estimates:Spread"},
    "gpusim.runs.precision": {"check_aset": "gpusim.results.exceedance:check_aset"},
    "gpusim.scenario.quantities": {"Quantity": "gpusim.scenario.quantities:PhysicalRange"},
    "gpusim.scenario.shapes": {"CELL_SIZE": "gpusim.base.constants:CELL_SIZE"},
    "gpusim.stats.times": {"Distribution": "gpusim.stats.times:Histogram"},
    "gpusim.studies.validation.case": {"Case": "gpusim.studies.validation.case:ValidationCase"},
}
