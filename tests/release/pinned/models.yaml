# Every value is spelt out, so that a change of defaults moves no hash.
fast: {name: fast, k_e: 10.0, passing: true, passing_rate: 0.5, jam_speed: 0.2, jam_seconds: 10, queue_seconds: 3,
  patience: 10, patience_step: 1, watch_min: 1, watch_max: 3, slowest_watched: 0.05, see_past: 2,
  glances: 8, gain_global: 0.2, gain_local: 0.15, k_s: 7.3, k_d: 0.0, k_i: 6.0, k_w: 0.0, k_p: 2.0,
  w_0: 2.0, mu: 0.0, trace: 6, alpha: 0.8, delta: 0.5, look_again: true, exit_pause: 0.36}
fast_published: {name: fast, k_e: 10.0, passing: false, passing_rate: 0.5, jam_speed: 0.2, jam_seconds: 10,
  queue_seconds: 3, patience: 10, patience_step: 1, watch_min: 1, watch_max: 3, slowest_watched: 0.05,
  see_past: 2, glances: 8, gain_global: 0.2, gain_local: 0.15, k_s: 3.0, k_d: 2.0, k_i: 2.0, k_w: 0.0,
  k_p: 0.0, w_0: 2.0, mu: 0.0, trace: 6, alpha: 0.8, delta: 0.5, look_again: false, exit_pause: 0.0}
fast_all_rules: {name: fast, k_e: 10.0, passing: true, passing_rate: 2.0, jam_speed: 0.5, jam_seconds: 2,
  queue_seconds: 1, patience: 1, patience_step: 1, watch_min: 1, watch_max: 2, slowest_watched: 0.05,
  see_past: 2, glances: 2, gain_global: 0.05, gain_local: 0.02, k_s: 3.0, k_d: 0.5, k_i: 1.0, k_w: 0.3,
  k_p: 0.4, w_0: 2.0, mu: 0.2, trace: 6, alpha: 0.8, delta: 0.5, look_again: true, exit_pause: 0.36}
floor_field: {name: floor_field, k_e: 10.0, passing: true, passing_rate: 0.5, jam_speed: 0.2, jam_seconds: 10,
  queue_seconds: 3, patience: 10, patience_step: 1, watch_min: 1, watch_max: 3, slowest_watched: 0.05,
  see_past: 2, glances: 8, gain_global: 0.2, gain_local: 0.15, k_w: 0.0, w_0: 2.0, mu: 0.3, alpha: 0.3,
  delta: 0.3, neighbourhood: von_neumann, k_s: 3.0, k_d: 1.0}
floor_field_all_rules: {name: floor_field, k_e: 10.0, passing: true, passing_rate: 2.0, jam_speed: 0.5,
  jam_seconds: 2, queue_seconds: 1, patience: 1, patience_step: 1, watch_min: 1, watch_max: 2, slowest_watched: 0.05,
  see_past: 2, glances: 2, gain_global: 0.05, gain_local: 0.02, k_w: 0.3, w_0: 2.0, mu: 0.3, alpha: 0.3,
  delta: 0.3, neighbourhood: moore, k_s: 3.0, k_d: 1.0}
game: {name: game, k_e: 10.0, passing: true, passing_rate: 0.5, jam_speed: 0.2, jam_seconds: 10, queue_seconds: 3,
  patience: 10, patience_step: 1, watch_min: 1, watch_max: 3, slowest_watched: 0.05, see_past: 2,
  glances: 8, gain_global: 0.2, gain_local: 0.15, k_w: 0.0, w_0: 2.0, mu: 0.3, alpha: 0.3, delta: 0.3,
  neighbourhood: von_neumann, t_aset: 450.0, t_0: 400.0, beta: 1.25, countdown: false, frozen: false,
  max_sweeps: 100, k_s_patient: 1.0, k_d_patient: 1.0, k_s_impatient: 10.0, k_d_impatient: 1.0}
game_all_rules: {name: game, k_e: 10.0, passing: true, passing_rate: 2.0, jam_speed: 0.5, jam_seconds: 2,
  queue_seconds: 1, patience: 1, patience_step: 1, watch_min: 1, watch_max: 2, slowest_watched: 0.05,
  see_past: 2, glances: 2, gain_global: 0.05, gain_local: 0.02, k_w: 0.3, w_0: 2.0, mu: 0.3, alpha: 0.3,
  delta: 0.3, neighbourhood: von_neumann, t_aset: 20.0, t_0: 15.0, beta: 1.25, countdown: true, frozen: false,
  max_sweeps: 2, k_s_patient: 1.0, k_d_patient: 1.0, k_s_impatient: 10.0, k_d_impatient: 1.0}
weights: {name: weights, k_e: 10.0, passing: true, passing_rate: 0.5, jam_speed: 0.2, jam_seconds: 10,
  queue_seconds: 3, patience: 10, patience_step: 1, watch_min: 1, watch_max: 3, slowest_watched: 0.05,
  see_past: 2, glances: 8, gain_global: 0.2, gain_local: 0.15, w_pos: 1.0, w_den: 0.0, w_dir: 0.0,
  sign_w_pos: 1.0, sign_w_den: 0.0, sign_w_dir: 0.0, health: 1.0, rescale: false, sight: 10.0, free_density: 1.0,
  crawl_density: 5.0, crawl_speed: 0.15, tick: 0.1}
weights_all_rules: {name: weights, k_e: 10.0, passing: true, passing_rate: 2.0, jam_speed: 0.5, jam_seconds: 2,
  queue_seconds: 1, patience: 1, patience_step: 1, watch_min: 1, watch_max: 2, slowest_watched: 0.05,
  see_past: 2, glances: 2, gain_global: 0.05, gain_local: 0.02, w_pos: 0.6, w_den: 0.3, w_dir: 0.1,
  sign_w_pos: 0.8, sign_w_den: 0.05, sign_w_dir: 0.15, health: 0.7, rescale: true, sight: 2.0, free_density: 1.0,
  crawl_density: 5.0, crawl_speed: 0.6, tick: 0.25}
weights_unscaled: {name: weights, k_e: 10.0, passing: true, passing_rate: 0.5, jam_speed: 0.2, jam_seconds: 10,
  queue_seconds: 3, patience: 10, patience_step: 1, watch_min: 1, watch_max: 3, slowest_watched: 0.05,
  see_past: 2, glances: 8, gain_global: 0.2, gain_local: 0.15, w_pos: 0.9, w_den: 0.09, w_dir: 0.01,
  sign_w_pos: 1.0, sign_w_den: 0.0, sign_w_dir: 0.0, health: 1.0, rescale: false, sight: 2.0, free_density: 1.0,
  crawl_density: 5.0, crawl_speed: 0.15, tick: 0.2}
