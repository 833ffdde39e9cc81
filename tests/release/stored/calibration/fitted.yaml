# Written by `gpusim calibrate`, with the fitted values.
name: office
description: A small office on two floors.
floors:
  ground:
    walkable: POLYGON ((6.0 0.0, 6.0 4.8, 0.0 4.8, 0.0 0.0, 6.0 0.0))
    walls: ['LINESTRING (3.2 0.0, 3.2 0.8)', 'LINESTRING (3.2 1.7, 3.2 4.8)']
  upper:
    walkable: POLYGON ((6.0 0.0, 6.0 4.8, 2.0 4.8, 2.0 0.0, 6.0 0.0))
    walls: []
stairs:
  stair:
    lower: ground
    upper: upper
    area: POLYGON ((8.4 0.8, 8.4 3.2, 6.0 3.2, 6.0 0.8, 8.4 0.8))
    bottom: [6.0, 2.0, 6.0, 0.8]
    top: [6.0, 3.2, 6.0, 2.0]
    walls: ['LINESTRING (6.0 2.0, 7.2 2.0)']
    speed_up: 0.5
    speed_down: 0.65
exits:
  main: {floor: ground, area: 'POLYGON ((0.4 2.0, 0.4 3.0, 0.0 3.0, 0.0 2.0, 0.4 2.0))',
    loops: false, max_flow: 1.0}
lines:
  hall:
    floor: ground
    from: [1.2, 0.0]
    to: [1.2, 4.8]
doors:
  inner:
    floor: ground
    from: [3.2, 0.8]
    to: [3.2, 1.7]
find_doors: true
areas:
  hall: {floor: ground, area: 'POLYGON ((3.2 0.0, 3.2 4.8, 0.0 4.8, 0.0 0.0, 3.2 0.0))'}
duration: null
warm_up: 0
signs: {}
groups:
  staff:
    floor: upper
    count: 10
    reaction_time: {dist: uniform, min: 0.0, max: 4.0}
    route: nearest
    parameters: {}
  visitors:
    floor: ground
    count: 12
    speed: {dist: normal, mean: 1.2, sd: 0.1, min: 0.01, max: 1.33}
    reaction_time: 0.0
    route: local_quickest
    parameters: {}
