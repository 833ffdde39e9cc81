"""Released names of what writes and resumes files."""

RENAMED: dict[str, dict[str, str]] = {
    "gpusim.studies.sensitivity.journal": {
        "Journal": "gpusim.studies.sensitivity.journal:PointJournal",
        "Point": "gpusim.studies.sensitivity.journal:SamplePoint",
    },
}
