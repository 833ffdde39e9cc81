# What each replica gives, the integer sums over replicas, and the grid. The summary follows from these.
[areas/density, areas/specific_flow, areas/speed, doors/count, doors/flow, doors/jam_area, doors/jam_duration,
  doors/jam_integral, doors/jam_peak, evacuation_time, exit_index, exit_time, first_exit_time, floor_clearing_time,
  floor_first_time, game/impatient_at_start, game/mean_impatient_share, game/unsettled_steps, grid/cell_size,
  grid/exit_index, grid/layer_first_row, grid/layer_is_stair, grid/layer_origin, grid/layer_rows,
  grid/step_kind, grid/step_table, grid/walkable, group_clearing_time, group_first_time, jam/area,
  jam/person_time, jam/time, line_first_time, line_last_time, lines/flight, lines/hall, people/reaction_time,
  people/speed, people/start_layer, people/start_x, people/start_y, person_steps, route_changes, tally/totals/jam_series,
  tally/totals/tile_sums, totals/impatient_by_sample, totals/inside_by_sample, totals/unsettled_total,
  trapped]
