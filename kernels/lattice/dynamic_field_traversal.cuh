// How the field of dynamic_field.cuh is stored and visited. Most sites are empty, so `trace_sites`
// lists those that may hold units, and only they are visited.
#pragma once
#include "core/random.cuh"
#include "space/occupancy_traversal.cuh"

// An entry of `trace_field` is 2 * the site's units, plus 1 while the site is listed.
template <class T>
RULE T units_of(T entry) {
  return entry >> 1;
}
RULE i32 trace_at(const World& w, i32 site) { return units_of(w.trace_field[site]); }

// Returns whether the caller must add the site to the list.
RULE bool add_units(const World& w, i32 site, i32 units) {
  atomic_add((u32*)w.trace_field + site, 2 * (u32)units);
  return !(atomic_or(w.trace_field + site, 1) & 1);
}

// A CPU avoids a branch: it always writes past the end of the list, which grows only if needed.
RULE void add_and_list(const World& w, i32 site, i32 units) {
  const bool is_new = add_units(w, site, units);
  if (ONE_THREAD || is_new) w.trace_sites[atomic_add(w.trace_count, (i32)is_new)] = site;
}

// Units on their way to a site. A CPU saves them up for one long loop, which it predicts well.
struct Deposits {
  const World& w;
  Collector listed;
#if HAS_VECTORS
  static constexpr i32 CAPACITY = 512;
  i32 count = 0, sites[CAPACITY + WIDTH], units[CAPACITY + WIDTH];

  RULE void add(Mask mask, Wide to, Wide amounts) {
    store(sites + count, pack(to, mask));
    store(units + count, pack(amounts, mask));
    count += count_of(mask);
  }
  // Leaves room for the next WIDTH sites, each of which makes up to five deposits.
  RULE void flush(bool is_last) {
    if (!is_last && count < CAPACITY - 5 * WIDTH) return;
    for (i32 i = 0; i < count; ++i) listed.add_if(add_units(w, sites[i], units[i]), sites[i]);
    count = 0;
  }
#else
  RULE void add(Mask mask, i32 to, i32 amount) {
    if (mask) listed.add_if(add_units(w, to, amount), to);
  }
  RULE void flush(bool) {}
#endif
  RULE Deposits(const World& world, Replica& r) : w(world), listed(r.team, w.trace_sites) {}
};

// Calls visit(u) with a draw from 0 to ONE - 1 for each unit at the sites. A random block serves
// eight units, with half a word each. For a site that has no more units, u is -1.
template <class Visit>
RULE void each_unit_draw(const World& w, const Replica& r, Wide sites, Wide amounts, Visit visit) {
  const i32 most = highest_of(amounts);
  i32 done = 0;
  do {
    const Words<WideWord> block = draw_wide(w, r, TRACE, sites, done / 8);
    const WideWord words[4] = {block.a, block.b, block.c, block.d};
    UNROLL
    for (i32 unit = 0; unit < 8; ++unit) {
      if (unit == 4 && done + unit >= most) break;
      const Wide u = (Wide)(words[unit / 2] >> unit % 2 * FRACTION_BITS & (ONE - 1));
      visit(u | all_ones_if_negative(amounts - done - 1 - unit));
    }
  } while ((done += 8) < most);
}

// Lifts all units off the field, and lets `scatter` put them down again. So no unit moves twice.
template <auto scatter>
RULE void redistribute_traces(const World& w, Replica& r) {
  const i32 sites = *w.trace_count;
  for (i32 i : r.team.share(sites)) {
    const i32 site = w.lifted_sites[i] = w.trace_sites[i];
    w.lifted_units[i] = trace_at(w, site);
    w.trace_field[site] = 0;
  }
  r.team.sync();
  Deposits deposits(w, r);
  each_portion(r.team, sites, [&](i32 first, Mask mask) {
    scatter(w, r, load(w.lifted_sites + first, mask), load(w.lifted_units + first, mask), mask,
            deposits);
    deposits.flush(first + WIDTH >= sites);
  });
  const i32 count = deposits.listed.finish();
  if (r.team.leads()) *w.trace_count = count;
  r.team.sync();
}

// Sets D to 0 everywhere, for a new replica.
RULE void erase_traces(const World& w, Replica& r) {
  for (i32 i : r.team.share(*w.trace_count)) w.trace_field[w.trace_sites[i]] = 0;
  r.team.sync();
  if (r.team.leads()) *w.trace_count = 0;
}
