# A hash changes only in a commit that names the wrong result it corrects.
building:
  fast: c0cea66f0201555c
  fast_published: 1bbbf60289fc0551
  fast_all_rules: 623c831fcd5036fd
  floor_field: e07f8c3a83a37f41
  floor_field_all_rules: 9d54a49cb0b5e75c
  game: 2a875c879e54443d
  game_all_rules: 513735f3ecb49ac3
  weights: b1156456b11b50f6
  weights_all_rules: 87b666a699735770
  weights_unscaled: 1919ae6b8b14d095
jambs:
  fast: 43d5fed1c54659b1
  fast_published: 8ff3b14367f2642a
  fast_all_rules: 9b368c1963431162
  floor_field: 0a17a4fb55b36edd
  floor_field_all_rules: a8e88406fd1edde7
  game: 8129039929b2d789
  game_all_rules: e857217e1a7119c1
  weights: 341626733d5b2032
  weights_all_rules: 83add29d4196b39f
  weights_unscaled: ecd2c00f4496a3d5
closed_exits:
  fast: 697f0062010bca45
  fast_published: 0e5663440a1d2ebc
  fast_all_rules: 1e93cda04f16ef3b
  floor_field: f51fa2700a587126
  floor_field_all_rules: 4536b9129d797c66
  game: 1839d422925c96a5
  game_all_rules: 1bc95511c7668583
  weights: c3a69cfacf8808b7
  weights_all_rules: 83a95c2539bc4b5d
  weights_unscaled: ec0ef249ba16879f
late_exit:
  fast: 924d46b18be1a7e7
  fast_published: 0e6cfc1499d20ecd
  fast_all_rules: 4ab946a43b74492f
  floor_field: 34586797a71c7463
  floor_field_all_rules: 0a83327bd6cb8baa
  game: d3670c6d1842002a
  game_all_rules: 79b8019c9c35f296
  weights: 4deb43d0254bb1d7
  weights_all_rules: 88df6dc1f38c2d41
  weights_unscaled: d2f896e4578b8d8b
closed_doors:
  fast: 7d7dd24842f4d671
  fast_published: be0f66f3ebbd6349
  fast_all_rules: 4db13860e5f4c40e
  floor_field: ded04fd5031154c2
  floor_field_all_rules: 8c7dd40e081e02c6
  game: 1c4d43df1e645acc
  game_all_rules: 938330ff90552a0e
  weights: 126c684ddc58e2e0
  weights_all_rules: f66553b9c77a3775
  weights_unscaled: 109de2f7163fd3e5
loop:
  fast: 0fcf4661edd03dac
  fast_published: 3e6a8646e97419f3
  fast_all_rules: a3cc415b81941717
  floor_field: 9247b145d4bdedfc
  floor_field_all_rules: aad247cfe7b32d09
  game: 0427718d68899ee4
  game_all_rules: 0dadac7e30c17298
  weights: 40d76fc16b819a69
  weights_all_rules: 196799b36f7b9a8f
  weights_unscaled: ba676d00244fc4e4
large_crowd:
  fast: 18e86c3078ab13e4
  floor_field: 6481e3fe2e9ba3a4
  game: 36e4f2425bf2714e
  weights: 0c2fb7f2367435f8
