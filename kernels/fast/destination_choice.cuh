// The inertia-weighted choice of a destination cell in F.A.S.T.: five factors, in one exponent.
//
// Offset 0 is the own cell. The others fill a square around it, row by row.
#pragma once
#include "lattice/dynamic_field.cuh"
#include "fast/people_around.cuh"
#include "space/static_field.cuh"
#include "lattice/weighted_choice.cuh"

constexpr i32 MOST_OFFSETS = 21 * 21;

template <class T> RULE T offset_at(const World& w, T x, T y) { return 1 + (y + w.longest_reach) * w.side + x + w.longest_reach; }

// From a cell near a floor link, an offset may lead to another layer.
RULE i32 cell_at_offset(const World& w, i32 cell, i32 offset) {
  return cell + w.frame_deltas[(i64)w.frame_of[w.view_of[cell]] * w.offsets + offset];
}

// The factors that may be in use. A CPU has a loop for each of the usual sets of them.
enum Factors { WITH_PEOPLE, WITH_TRACES, ANY };

template <Factors factors> struct Surroundings {
  const World& w;
  const Replica& r;
  const i32 group, cell, reach, k_s, k_i, k_d, k_p, trace_limit;
  const i32* const turn_costs;
  const StaticField field;
  const i32 own_distance;

  RULE Surroundings(const World& world, const Replica& replica, i32 person)
      : w(world), r(replica), group(w.group_of[person]), cell(w.cell[person]), reach(w.reach[person]), k_s(w.k_s[group]),
        k_i(w.k_i[group]), k_d(w.k_d[group]), k_p(w.k_p[group]), trace_limit(w.trace_limit[group]),
        turn_costs(opaque(w.turn_cost + w.last_move[person] * w.offsets)), field(w, w.target[person]), own_distance(field.at(cell)) {}

  RULE bool minds_people() const { return factors == WITH_PEOPLE || (factors == ANY && w.minds_people); }
  RULE bool minds_traces() const { return factors == WITH_TRACES || (factors == ANY && w.has_traces); }
  RULE bool minds_walls() const { return factors == ANY && w.shuns_walls; }

  // Visits the cells in a straight walkable line, as runs of neighbours within a row: their first
  // offset, their first cell, and a mask of them. It stops when `visit` returns true.
  template <class Visit> RULE void each_run(Visit visit) const {
    const i64 view = w.view_of[cell], frame = w.frame_of[view];
    const u32 *visible = opaque(w.visible + view * w.side), *within_reach = opaque(w.within_reach + reach * w.side);
    const i32 first = w.longest_reach - reach, last = w.longest_reach + reach;
    if (WIDTH > 1 && frame == 0) {  // no floor link breaks a row
      i64 offset = offset_at(w, -reach, -reach), to = cell - reach * w.pitch - reach;
      for (i64 row = first; row <= last; ++row, offset += w.side, to += w.pitch) {
        u32 ahead = (visible[row] & within_reach[row]) >> first;
        offset = as_index(offset), to = as_index(to);
        visit(offset, to, Mask(ahead & ALL_ELEMENTS));
        for (i64 column = WIDTH; ahead >>= WIDTH; column += WIDTH) visit(as_index(offset + column), as_index(to + column), Mask(ahead & ALL_ELEMENTS));
      }
      return;
    }
    const i32* deltas = opaque(w.frame_deltas + frame * w.offsets);
    ROLLED for (i32 row = first; row <= last; ++row) {
      ROLLED for (u32 ahead = visible[row] & within_reach[row]; ahead;) {
        const i32 column = lowest_bit(ahead), offset = 1 + row * w.side + column;
        const u32 breaks = WIDTH > 1 ? w.frame_breaks[frame * w.side + row] >> column >> 1 : 1;
        const u32 run = WIDTH > 1 ? ahead >> column & (breaks ^ (breaks - 1)) & ALL_ELEMENTS : 1;
        ahead ^= run << column;
        if (visit(offset, cell + deltas[offset], Mask(run))) return;
      }
    }
  }

  RULE i32 staying_exponent() const {
    return (minds_walls() ? wall_exponent(w, w.k_w[group], cell) : 0) - (minds_people() ? k_p * w.people_around[cell] : 0);
  }

  // EXCLUDED where a cell is taken.
  template <class Index> RULE Wide exponents(Index offset, Index to, Mask run) const {
    const Mask free = run & is_less(load(w.holder + to, run), wide(r.stamp));
    if (WIDTH == 1 && !free) return wide(EXCLUDED);
    const Wide distances = load(field.distances + to, run);
    Wide sum = static_exponent(wide(k_s), factors == ANY ? fall(w, wide(own_distance), distances) : own_distance - distances);
    sum -= k_i * load(turn_costs + offset, run) >> 4;
    if (minds_people()) sum -= k_p * (load(w.people_around + to, run) - load(w.is_one_step + offset, run));
    if (minds_traces()) {
      const WideWord x = (WideWord)(load(w.trace_field + to, run) >> 1) * (WideWord)load(w.offset_x + offset, run);
      const WideWord y = (WideWord)(load(w.trace_field + w.cells + to, run) >> 1) * (u32)w.offset_y[offset];
      sum += dynamic_exponent(wide(k_d), (Wide)(x + y), wide(trace_limit));
    }
    if (minds_walls()) sum += wide_of(free, [&](i32 i) { return wall_exponent(w, w.k_w[group], to + i); });
    return select(free, sum, wide(EXCLUDED));
  }
};

#if ONE_THREAD

// The choices of up to WIDTH people. Each stage serves all of them, so that the processor works on
// several at once. Most cells are taken, or too poor to have any weight, and are dropped early.
struct Candidates {
  static constexpr i32 ROOM = WIDTH * (MOST_OFFSETS + 2), SHORTFALL_BITS = 17;
  i32 kept[ROOM];  // an offset, and in the low bits its exponent's shortfall
  i32 sums[ROOM];  // of the weights before each; they run on from person to person, and wrap around
  i32 first_of[WIDTH + 1], staying_shortfall[WIDTH];

  template <Factors factors> static RULE void collect(const World& w, Replica& r, const i32* people, i32 count, Candidates* __restrict all) {
    Wide exponents[MOST_OFFSETS];
    i32 offsets[MOST_OFFSETS];
    i64 end = all->first_of[0] = 0;
    for (i32 i = 0; i < count; ++i) {
      const Surroundings<factors> around(w, r, people[i]);
      const i32 staying = around.staying_exponent();
      Wide highest = wide(staying);
      i64 runs = 0;
      around.each_run([&](i64 offset, i64 to, Mask cells) {
        highest = max(highest, exponents[runs] = around.exponents(offset, to, cells));
        offsets[runs++] = offset;
        return false;
      });
      const i32 top = highest_of(highest);
      for (i64 run = 0; run < runs; ++run) {
        const Wide shortfalls = top - exponents[run];
        const Mask weighty = is_less(shortfalls, wide(WEIGHTLESS));
        store(all->kept + end, pack((offsets[run] + counting()) << SHORTFALL_BITS | shortfalls, weighty));
        end += count_of(weighty);
      }
      all->first_of[i + 1] = end, all->staying_shortfall[i] = top - staying;
    }
    store(all->kept + end, wide(0));
  }

  RULE void sum_weights(i32 count) {
    u32 sum = sums[0] = 0;
    for (i32 first = 0; first < count; first += WIDTH) {
      const Wide weights = weight_of(load(kept + first) & ((1 << SHORTFALL_BITS) - 1));
      const Wide running = (Wide)(sum + (WideWord)running_sums(weights));
      store(sums + first + 1, running);
      sum = element(running, WIDTH - 1);
    }
  }

  // Returns the index of an offset.
  RULE i32 draw(i32 i, i32 for_staying, u32 word) const {
    const u32 before = sums[first_of[i]];
    const i32 mark = below(word, for_staying + (sums[first_of[i + 1]] - before)) - for_staying;
    for (i32 first = first_of[i];; first += WIDTH) {
      const u32 above = is_less(wide(mark), (Wide)((WideWord)load(sums + first + 1) - before)) | (mark < 0);
      if (above) return kept[first + lowest_bit(above)] >> SHORTFALL_BITS & ~(mark >> 31);
    }
  }
};

// The index of an offset for each person.
RULE Wide choose_destination(const World& w, Replica& r, const i32* people, Mask mask, WideWord words) {
  Candidates all;
  const i32 count = count_of(mask);
  if (w.period || w.shuns_walls || w.minds_people == w.has_traces) run<Candidates::collect<ANY>>(w, r, people, count, &all);
  else if (w.has_traces) run<Candidates::collect<WITH_TRACES>>(w, r, people, count, &all);
  else run<Candidates::collect<WITH_PEOPLE>>(w, r, people, count, &all);
  all.sum_weights(all.first_of[count]);
  const Wide for_staying = weight_of(load(all.staying_shortfall, mask));
  i32 chosen[WIDTH] = {};
  for (i32 i = 0; i < count; ++i) chosen[i] = all.draw(i, element(for_staying, i), element((Wide)words, i));
  return load(chosen);
}

#else

// A GPU thread has no room for the candidates, so it works each exponent out three times: for the
// highest, for the total weight, and up to the drawn mark.
RULE i32 choose_destination(const World& w, const Replica& r, const i32* person, Mask, u32 word) {
  const Surroundings<ANY> around(w, r, *person);
  const i32 staying = around.staying_exponent();
  i32 top = staying, left = 0, chosen = 0;
  ROLLED for (i32 pass = 0; pass < 3; ++pass) {
    left = (pass == 2 ? below(word, -left) : 0) - weight_of(top - staying);
    if (pass == 2 && left < 0) break;
    around.each_run([&](i32 offset, i32 to, Mask) {
      const i32 exponent = around.exponents(offset, to, 1);
      if (exponent == EXCLUDED) return false;
      top = max(top, exponent);
      if (pass > 0) left -= weight_of(top - exponent);
      if (pass == 2) chosen = offset;
      return pass == 2 && left < 0;
    });
  }
  return chosen;
}

#endif
