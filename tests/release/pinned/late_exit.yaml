extends: building.yaml
description: An exit that opens late.
exits:
  south: {opens_at: 5}
