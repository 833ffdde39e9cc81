name: glide
pace: 0.25
