// The dynamic floor field: whole units of trace that decay and diffuse. Only live traces are visited.
//
// A site is component * cells + cell. It holds twice its units, plus 1 while it is in `trace_sites`.
#pragma once
#include "space/neighbours.cuh"
#include "core/random.cuh"

RULE i32 trace_at(const World& w, i32 site) { return w.trace_field[site] >> 1; }

// Returns whether the site is new to the list.
RULE bool add_units(const World& w, i32 site, i32 units) {
  atomic_add((u32*)w.trace_field + site, 2 * (u32)units);
  return !(atomic_or(w.trace_field + site, 1) & 1);
}

RULE void leave_trace(const World& w, i32 site, i32 units) {
  if (!units) return;
  const bool is_new = add_units(w, site, units);
  if (ONE_THREAD || is_new) w.trace_sites[atomic_add(w.trace_count, (i32)is_new)] = site;  // spares a CPU a branch
}

// Units on their way to a site. A CPU saves them up for one long loop, which it predicts well.
struct Deposits {
  const World& w;
  Collector live;
#if HAS_VECTORS
  static constexpr i32 ROOM = 512;
  i32 count = 0, sites[ROOM + WIDTH], units[ROOM + WIDTH];

  RULE void add(Mask mask, Wide to, Wide amounts) {
    store(sites + count, pack(to, mask)), store(units + count, pack(amounts, mask));
    count += count_of(mask);
  }
  RULE void flush(bool is_last) {
    if (!is_last && count < ROOM - 5 * WIDTH) return;
    for (i32 i = 0; i < count; ++i) live.add_if(add_units(w, sites[i], units[i]), sites[i]);
    count = 0;
  }
#else
  RULE void add(Mask mask, i32 to, i32 amount) {
    if (mask) live.add_if(add_units(w, to, amount), to);
  }
  RULE void flush(bool) {}
#endif
  RULE Deposits(const World& world, Replica& r) : w(world), live(r.team, w.trace_sites) {}
};

// Each unit draws 16 bits. Below the first mark it vanishes; between two marks it moves east,
// north, west or south; from the last on it stays.
RULE void scatter_units(const World& w, const Replica& r, Wide sites, Wide units, Mask mask, Deposits& deposits) {
  const Wide amounts = abs(units);
  Wide past_mark[5];
  UNROLL for (i32 mark = 0; mark < 5; ++mark) past_mark[mark] = wide(0);
  const i32 most = highest_of(amounts);
  i32 done = 0;
  do {
    const Words<WideWord> block = draw_wide(w, r, TRACE, sites, done / 8);
    const WideWord words[4] = {block.a, block.b, block.c, block.d};
    UNROLL for (i32 unit = 0; unit < 8; ++unit) {
      if (unit == 4 && done + unit >= most) break;
      const Wide fate = (Wide)(words[unit / 2] >> unit % 2 * 16 & 0xffff) | (amounts - done - 1 - unit) >> 31;
      UNROLL for (i32 mark = 0; mark < 5; ++mark) past_mark[mark] += one_if(fate > w.trace_marks[mark] - 1);
    }
  } while ((done += 8) < most);
  const Neighbours<4> around(w, sites < w.cells ? sites : sites - w.cells, mask);
  UNROLL for (i32 way = 0; way < 5; ++way) {
    const Wide counts = way < 4 ? past_mark[way] - past_mark[way + 1] : past_mark[way];
    deposits.add(is_less(wide(0), counts), way < 4 ? sites + around.step(way) : sites, units < 0 ? -counts : counts);
  }
}

RULE void decay_and_diffuse(const World& w, Replica& r) {
  const i32 sites = *w.trace_count;
  for (i32 i : r.team.share(sites)) {
    const i32 site = w.lifted_sites[i] = w.trace_sites[i];
    w.lifted_units[i] = trace_at(w, site);
    w.trace_field[site] = 0;
  }
  r.team.sync();
  Deposits deposits(w, r);
  each_portion(r.team, sites, [&](i32 first, Mask mask) {
    scatter_units(w, r, load(w.lifted_sites + first, mask), load(w.lifted_units + first, mask), mask, deposits);
    deposits.flush(first + WIDTH >= sites);
  });
  const i32 count = deposits.live.finish();
  if (r.team.leads()) *w.trace_count = count;
  r.team.sync();
}

RULE void erase_traces(const World& w, Replica& r) {
  for (i32 i : r.team.share(*w.trace_count)) w.trace_field[w.trace_sites[i]] = 0;
  r.team.sync();
  if (r.team.leads()) *w.trace_count = 0;
}
