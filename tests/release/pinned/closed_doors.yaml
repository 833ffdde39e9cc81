extends: building.yaml
description: Doors that open late, close early, and never open.
doors:
  narrow: {closes_at: 4}
  wide: {opens_at: 8}
  store: {closed: true}
