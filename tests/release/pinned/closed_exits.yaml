extends: building.yaml
description: Exits that close for good, until the last people are trapped.
exits:
  west: {closes_at: 20}
  south: {closes_at: 6}
  north: {closes_at: 25}
  roof: {closed: true}
