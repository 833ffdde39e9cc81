// lambda_i of the game's Eq. 2: the number of people between a person and the exit [paper]. We
// count those who have the same target and a smaller S [ours].
//
// A counting sort by target and S gives this. It has about two buckets a person, so that its cost
// does not grow with the plan.
//
// Owns these fields of `w`: ahead, bucket, chunk_start, own_distance, place_in_bucket,
// sorted_distance.
#pragma once
#include "space/static_field.cuh"

constexpr i32 BUCKETS_A_PERSON = 2, BUCKETS_A_CHUNK = 64;

// Turns the buckets' sizes into their first places in the sorted list. Each thread sums a chunk of
// buckets, and then the leader sums the chunks.
RULE void accumulate_buckets(const World& w, Replica& r, i32 buckets) {
  const i32 chunks = (buckets + BUCKETS_A_CHUNK - 1) / BUCKETS_A_CHUNK;
  const auto accumulate = [](i32* sizes, i32 count) {
    i32 sum = 0;
    for (i32 i = 0; i < count; ++i) {
      sum += sizes[i];
      sizes[i] = sum - sizes[i];
    }
    return sum;
  };
  for (i32 chunk : r.team.share(chunks)) {
    const i32 first = chunk * BUCKETS_A_CHUNK;
    w.chunk_start[chunk] = accumulate(w.bucket + first, min(buckets - first, BUCKETS_A_CHUNK));
  }
  r.team.sync();
  if (r.team.leads()) accumulate(w.chunk_start, chunks);
  r.team.sync();
}

// Sets `ahead` to lambda: the people in the target's earlier buckets, plus the nearer ones in the
// person's own bucket.
RULE void count_people_ahead(const World& w, Replica& r) {
  const i32 levels = BUCKETS_A_PERSON * r.inside / w.targets + 1;  // buckets for each target
  const i32 buckets = w.targets * levels + 1;
  const auto distance_of = [&](i32 person) {
    return StaticField(w, w.target[person]).at(w.cell[person]);
  };
  i32 farthest = 0;
  for (i32 i : r.team.share(r.inside)) {
    w.own_distance[i] = distance_of(w.live[i]);
    farthest = max(farthest, w.own_distance[i]);
  }
  for (i32 bucket : r.team.share(buckets)) w.bucket[bucket] = 0;
  // A person's level is S * levels / (the largest S + 1). `scale` has 32 fractional bits.
  const u64 scale = ((u64)levels << 32) / (r.team.highest(farthest) + 1);

  const auto bucket_of = [&](i32 i) {
    return w.target[w.live[i]] * levels + (i32)(w.own_distance[i] * scale >> 32);
  };
  for (i32 i : r.team.share(r.inside)) {
    w.place_in_bucket[i] = atomic_add(w.bucket + bucket_of(i), 1);
  }
  r.team.sync();
  accumulate_buckets(w, r, buckets);

  const auto start_of = [&](i32 bucket) {
    return w.chunk_start[bucket / BUCKETS_A_CHUNK] + w.bucket[bucket];
  };
  for (i32 i : r.team.share(r.inside)) {
    w.sorted_distance[start_of(bucket_of(i)) + w.place_in_bucket[i]] = w.own_distance[i];
  }
  r.team.sync();
  for (i32 i : r.team.share(r.inside)) {
    const i32 person = w.live[i], bucket = bucket_of(i);
    const i32 start = start_of(bucket), end = start_of(bucket + 1);
    i32 ahead = start - start_of(w.target[person] * levels);
    for (i32 place = start; place < end; ++place) {
      ahead += w.sorted_distance[place] < w.own_distance[i];
    }
    w.ahead[person] = ahead;
  }
  r.team.sync();
}
