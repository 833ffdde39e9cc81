description: So many people that they are numbered by place, in a hall with a slanted wall and door.
floors:
  ground: {walkable: [0, 0, 40, 30], walls: [[0, 10, 7, 3], [8, 2, 10, 0]]}
exits:
  corner: {area: [0, 0, 0.4, 2]}
  open: {area: [20, 14, 21.2, 15.2]}
groups:
  crowd: {count: 4200}
duration: 4
