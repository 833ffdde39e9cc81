"""The largest inputs that gpusim accepts. Anything past them is refused before work starts."""

MAX_CELLS = 25_000_000
MAX_PEOPLE = 1_000_000
MAX_REPLICAS = 100_000_000
MAX_STEPS = 10_000_000
MAX_SEED = 2**63 - 1
