description: A small office on two floors.
floors:
  ground: {walkable: [0, 0, 6, 4.8], walls: [[3.2, 0, 3.2, 0.8], [3.2, 1.7, 3.2, 4.8]]}
  upper: {walkable: [2, 0, 6, 4.8]}
stairs:
  stair: {lower: ground, upper: upper, area: [6, 0.8, 8.4, 3.2], shape: switchback, entry: west}
exits:
  main: {floor: ground, area: [0, 2, 0.4, 3], max_flow: 1}
doors:
  inner: {floor: ground, from: [3.2, 0.8], to: [3.2, 1.7]}
lines:
  hall: {floor: ground, from: [1.2, 0], to: [1.2, 4.8]}
areas:
  hall: {floor: ground, area: [0, 0, 3.2, 4.8]}
groups:
  staff: {floor: upper, count: 10, reaction_time: {dist: uniform, min: 0, max: 4}}
  visitors: {floor: ground, count: 12, route: local_quickest, speed: {dist: normal, mean: 1.2, sd: 0.1, max: 1.33}}
