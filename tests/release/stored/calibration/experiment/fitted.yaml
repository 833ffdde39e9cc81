# @package _global_
scenario: /project/calibration/fitted.yaml
model: fast
model_parameters: {k_e: 10.0, passing: true, passing_rate: 0.5, jam_speed: 0.2, jam_seconds: 10,
  queue_seconds: 3, patience: 10, patience_step: 1, watch_min: 1, watch_max: 3, slowest_watched: 0.05,
  see_past: 2, glances: 8, gain_global: 0.2, gain_local: 0.15, k_s: 7.3, k_d: 0.0,
  k_i: 6.0, k_w: 0.0, k_p: 2.0, w_0: 2.0, mu: 0.3005474071652869, trace: 6, alpha: 0.8,
  delta: 0.5, look_again: true, exit_pause: 0.36}
seed: 1
replicas: 4
max_time: 3600.0
columns: []
