"""A sweep's folder, which lets the sweep be carried on, gain values and be replaced safely.

    sweep.h5, sweep.csv   the table (studies/sweep_files.py)
    .sweep.json           which point each folder holds (record.py)
    0/, 1/, ...           the points' results (points.py)
    .successor/           a sweep that is to replace this one, until it is complete (succession.py)

A command's points are found among the stored ones (matching.py), and each is given a folder
(placing.py). `SweepFolder` in folder.py takes these steps in their order.
"""
