description: A corridor that closes on itself.
floors:
  ground: {walkable: [0, 0, 10.4, 1.2]}
exits:
  end: {area: [10, 0, 10.4, 1.2], loops: true}
areas:
  all: {area: [0, 0, 10.4, 1.2]}
groups:
  walkers: {count: 20}
duration: 20
