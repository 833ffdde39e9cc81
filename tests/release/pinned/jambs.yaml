description: One exit between jambs, and one at the end of a passage.
floors:
  ground: {walkable: [[0, 0, 8, 6], [-0.4, 2, 0, 2.9], [8, 2, 12, 3.2]]}
exits:
  jambs: {area: [-0.4, 2, 0, 2.9]}
  passage: {area: [11.6, 2, 12, 3.2]}
groups:
  crowd: {count: 90}
