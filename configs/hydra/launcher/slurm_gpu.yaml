# A Slurm job with a GPU for each point. With gpus_per_node above 1, a job uses them all.
# Another way of asking for GPUs, such as hydra.launcher.gres=gpu:a100:1, takes its place.
defaults:
  - slurm_cpu

gpus_per_node: 1
mem_gb: 8
