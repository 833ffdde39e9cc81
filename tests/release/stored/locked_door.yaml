description: A locked door on the direct way, which format 1's first writer let people see through.
floors:
  ground: {walkable: [0, 0, 8, 6], walls: [[4, 0, 4, 0.8], [4, 2, 4, 4.4], [4, 5.6, 4, 6]]}
doors:
  locked: {from: [4, 0.8], to: [4, 2], closed: true}
exits:
  main: {area: [7.6, 0.8, 8, 2]}
groups:
  staff: {count: 8, area: [2.4, 0, 4, 2.4]}
