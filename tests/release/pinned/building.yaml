description: Three floors with every route, stair shape, cap and part lane. Nothing closes.
floors:
  ground:
    walkable: [0, 0, 8, 6.4]
    obstacles: [[1.6, 1.6, 2.4, 2.4]]
    walls: [[5.2, 0, 5.2, 0.8], [5.2, 1.7, 5.2, 3.2], [5.2, 4.8, 5.2, 6.4]]
  first: {walkable: [2, 0, 8, 6.4], walls: [[4.8, 0, 4.8, 2], [4.8, 2.8, 4.8, 6.4]]}
  second:
    walkable: [-2.4, 0, 0, 4.8]
    walls: [[-2.4, 3.6, -1.6, 3.6], [-0.8, 3.6, 0, 3.6]]
stairs:
  turning: {lower: ground, upper: first, area: [8, 0.8, 10.4, 3.2], shape: switchback, entry: west}
  straight: {lower: first, upper: second, area: [0, 2, 2, 3.2], shape: straight, entry: east}
exits:
  west: {floor: ground, area: [0, 2, 0.4, 3], max_flow: 0.8}
  south: {floor: ground, area: [2.8, 0, 3.2, 0.4]}
  north: {floor: ground, area: [6.4, 6, 6.8, 6.4]}
  roof: {floor: second, area: [-2.4, 0, -2, 0.8]}
doors:
  narrow: {floor: ground, from: [5.2, 0.8], to: [5.2, 1.7]}
  wide: {floor: ground, area: [5.1, 3.2, 5.3, 4.8], max_flow: 1.5}
  store: {floor: second, from: [-1.6, 3.6], to: [-0.8, 3.6]}
lines:
  hall: {floor: ground, from: [1.2, 0], to: [1.2, 6.4]}
  flight: {floor: straight, from: [1.2, 2], to: [1.2, 3.2]}
areas:
  hall: {floor: ground, area: [0, 0, 4, 4.8]}
warm_up: 1
signs:
  pillar: {floor: first, area: [6, 4.8, 6.4, 5.2]}
groups:
  crowd:
    floor: ground
    count: 25
    route: sampled
    speed: {dist: normal, mean: 1.3, sd: 0.4, min: 0.4}
  strangers: {floor: ground, count: 10, route: local_shortest}
  visitors: {floor: ground, count: 30, route: local_quickest}
  staff: {floor: ground, count: 30, route: global_quickest, parameters: {k_w: 0.5}}
  guests: {floor: first, count: 8, route: global_shortest}
  late: {floor: ground, area: [0.8, 0, 4, 4.8], count: 8, reaction_time: {dist: lognormal, mean: 2, sd: 1}}
  descending: {floor: first, count: 14, route: north, v_max: {dist: uniform, min: 1, max: 5}}
  climbing: {floor: turning, count: 4, route: roof, speed_up: 0.9}
  corners: {floor: second, positions: [[-0.2, 0.2], [-2.2, 4.6]], speed: 4}
