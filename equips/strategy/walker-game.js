"use strict";

// The page's counterpart of cells.py, plan.py and referee.py, on the data that walker.py writes.
// A sum is [constant, cell, weight, cell, weight, ...]. Numbers are integers, or strings such as "7/2".

/** Term visits after which a search for a legal continuation gives up, so that the page stays responsive. */
const LEGALITY_EFFORT = 1e6;

/** An exact rational number. */
class Exact {
  constructor(top, bottom = 1n) {
    let [a, b] = [top < 0n ? -top : top, bottom < 0n ? -bottom : bottom];
    while (b) [a, b] = [b, a % b];
    if (bottom < 0n) a = -a;
    [this.top, this.bottom] = [top / a, bottom / a];
  }

  /** From an integer, or a text such as "-3", "0.25" or "1/3". Anything else gives null. */
  static of(source) {
    if (typeof source === "number") return new Exact(BigInt(source));
    const [, sign, whole, places = "", bottom = "1"] = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*)|\/(\d+))?$/.exec(source) ?? [];
    if (sign === undefined || !BigInt(bottom)) return null;
    return new Exact(BigInt(sign + whole + places), BigInt(bottom) * 10n ** BigInt(places.length));
  }

  plus(x) { return new Exact(this.top * x.bottom + x.top * this.bottom, this.bottom * x.bottom); }
  times(x) { return new Exact(this.top * x.top, this.bottom * x.bottom); }
  over(x) { return new Exact(this.top * x.bottom, this.bottom * x.top); }
  negated() { return new Exact(-this.top, this.bottom); }
  below(x) { return this.top * x.bottom < x.top * this.bottom; }
  floor() { return new Exact(this.top / this.bottom - (this.top % this.bottom < 0n ? 1n : 0n)); }
  ceil() { return this.negated().floor().negated(); }
  toString() { return this.bottom === 1n ? `${this.top}` : `${this.top}/${this.bottom}`; }
}

const ZERO = Exact.of(0), ONE = Exact.of(1);

function* termsOf(sum) {
  for (let at = 1; at < sum.length; at += 2) yield [sum[at], Exact.of(sum[at + 1])];
}

/** Cells without a value count as 0. */
function sumOf(sum, values) {
  let total = Exact.of(sum[0]);
  for (const [cell, weight] of termsOf(sum)) total = total.plus(weight.times(values.get(cell) ?? ZERO));
  return total;
}

/** A sum with products as a plain sum, once their earlier factors have values. The others count as 0. */
function linearised(sum, products, play) {
  if (!products.length) return sum;
  const terms = new Map(termsOf(sum));
  for (const [earlier, later, a] of products) {
    terms.set(later, (terms.get(later) ?? ZERO).plus(Exact.of(a).times(play.get(earlier) ?? ZERO)));
  }
  return [sum[0], ...[...terms].flatMap(([v, a]) => (a.top ? [v, `${a}`] : []))];
}

/** Computes the cells that the sum rests on, and leaves them in `values`. */
function evaluated(sum, cells, values) {
  const unknown = terms => terms.filter((cell, at) => at % 2 && !values.has(cell));
  const waiting = unknown(sum);
  while (waiting.length) {
    const at = waiting.pop();
    if (values.has(at)) continue;
    const [argument, strict, divisor, low, high] = cells[at], missing = unknown(argument);
    if (missing.length) {
      for (const cell of [at, ...missing]) waiting.push(cell);
      continue;
    }
    let value = sumOf(argument, values);
    if (divisor) value = strict ? value.over(Exact.of(divisor)).floor().plus(ONE) : value.over(Exact.of(divisor)).ceil();
    if (low !== null && value.below(Exact.of(low))) value = Exact.of(low);
    values.set(at, high !== null && Exact.of(high).below(value) ? Exact.of(high) : value);
  }
  return sumOf(sum, values);
}

/** The rules. A play is a Map from the positions of variables to their values. */
class Game {
  constructor({ variables, given, turns, dependent, rows, objective }) {
    this.variables = variables.map(([name, lower, upper, start, integer]) =>
      ({ name, lower: Exact.of(lower), upper: Exact.of(upper), start: Exact.of(start), integer }));
    this.given = new Map(given.map((value, v) => [v, Exact.of(value)]));
    this.turns = turns.map(([player, first, stop]) => ({ player, block: Array.from({ length: stop - first }, (_, at) => first + at) }));
    Object.assign(this, { dependent, rows, objective });
  }

  /** The greatest value of a sum over the bounds of the variables not played, leaving one out; null if none. */
  best(sum, play, without = -1) {
    let total = Exact.of(sum[0]);
    for (const [v, a] of termsOf(sum)) {
      const value = v === without ? ZERO : play.get(v) ?? this.variables[v][a.top > 0n ? "upper" : "lower"];
      if (value === null) return null;
      total = total.plus(a.times(value));
    }
    return total;
  }

  /** A player's rows as titles and plain sums. A row is left out until one factor of each product is played. */
  linear(player, play) {
    return this.rows[player].filter(([, , products]) => products.every(([earlier]) => play.has(earlier)))
      .map(([title, sum, products]) => [title, linearised(sum, products, play)]);
  }

  /** The objective's constant, and its terms and products so far. */
  cost(play) {
    return this.objective && sumOf(linearised(...this.objective, play), play);
  }

  /** The title of a row of this player that no later values can satisfy. */
  broken(player, play) {
    return this.linear(player, play).find(([, sum]) => this.best(sum, play)?.below(ZERO))?.[0];
  }

  /** Whether the player's rows still have a solution; null if a depth-first search cannot tell. */
  solvable(player, played) {
    if (this.broken(player, played)) return false;
    const play = new Map(played), columns = new Map();
    for (const [, sum] of this.linear(player, played)) {
      for (const [v, a] of termsOf(sum)) if (!play.has(v)) (columns.get(v) ?? columns.set(v, []).get(v)).push([a, sum]);
    }
    const free = [...columns.keys()].sort((a, b) => a - b), open = [], state = { effort: 0, complete: true };
    while (open.length < free.length) {
      open.push(this.candidates(free[open.length], columns.get(free[open.length]), play, state));
      for (;;) {
        if (++state.effort > LEGALITY_EFFORT) return null;
        const { value } = open.at(-1).next();
        if (value) { play.set(free[open.length - 1], value); break; }
        play.delete(free[open.length - 1]);
        open.pop();
        if (!open.length) return state.complete ? false : null;
      }
    }
    return true;
  }

  /** The values that each row leaves a variable; of infinitely many, only the ends. */
  *candidates(v, column, play, state) {
    let { lower, upper, start, integer } = this.variables[v];
    for (const [a, sum] of column) {
      state.effort += sum.length;
      const limit = this.best(sum, play, v)?.negated().over(a);
      if (limit && a.top > 0n && (!lower || lower.below(limit))) lower = integer ? limit.ceil() : limit;
      if (limit && a.top < 0n && (!upper || limit.below(upper))) upper = integer ? limit.floor() : limit;
    }
    if (lower && upper && (integer || !lower.below(upper))) {
      for (let value = lower; !upper.below(value); value = value.plus(ONE)) yield value;
    } else {
      state.complete = false;
      yield* lower || upper ? [lower, upper].filter(Boolean) : [start];
    }
  }

  /** Where the uncertainty set is fixed, the existential player may break a row, and then has lost. */
  legal(player, play) {
    return player === "exists" && !this.dependent ? true : this.solvable(player, play);
  }

  /** The row by which the existential player loses a complete play. A gate takes the value that its rows leave. */
  violated(played) {
    if (played.size === this.variables.length) return this.broken("exists", played);
    const play = new Map(played), ending = new Map();
    for (const [, sum] of this.rows.exists.slice(0, -1)) {
      const last = [...termsOf(sum)].reduce((most, [v]) => Math.max(most, v), -1);
      (ending.get(last) ?? ending.set(last, []).get(last)).push(sum);
    }
    while (play.size < this.variables.length) {
      play.set(play.size, ending.get(play.size)?.some(sum => sumOf(sum, play).below(ZERO)) ? ONE : ZERO);
    }
    return this.broken("exists", play) && "the circuit's output";
  }
}

/** The child that the earliest trigger to fire names, under this node or the open one. Its move joins `values`. */
function descended({ cells, nodes, openPath, blocks, idle }, node, depth, values) {
  const threads = [...new Set([node, openPath[depth] ?? null])].filter(at => at !== null);
  const triggers = threads.flatMap(at => nodes[at][3]).sort((a, b) => a[0] - b[0]);
  const fired = triggers.find(([, condition]) => evaluated(condition, cells, values).top);
  const child = fired?.[2] ?? nodes[node]?.[2] ?? null, move = new Map(nodes[child]?.[1]);
  const value = v => (child === null ? Exact.of(idle[v] ?? 0) : evaluated(move.get(v) ?? [0], cells, values));
  for (const v of blocks[depth]) values.set(v, value(v));
  return child;
}

/** The strategy's next move, for the variables of `block`, and its node. */
function strategyReply(strategy, node, depth, block, play) {
  const values = new Map(play);
  let child = descended(strategy, node, depth, values);
  if (strategy.deferred && depth + 2 === strategy.blocks.length) child = descended(strategy, child, depth + 1, values);
  return { child, move: block.map(v => [v, values.get(v)]) };
}
