
/** A larger block is typed into one box, and shows only its values that are not 0. */
const FIELDS_A_MOVE = 200, VALUES_SHOWN = 12;
const PLAYERS = { exists: "existential", forall: "universal" };

/** A play against one strategy. `history` has an entry for each block that is played. */
class Walker {
  constructor(game, strategy) {
    Object.assign(this, { game, strategy, history: [] });
    this.opponent = strategy.player === "exists" ? "forall" : "exists";
    this.body = element("div", {});
    const introduction = `You are the ${PLAYERS[this.opponent]} player. Whichever legal moves you make, ${strategy.promise}.`;
    this.view = element("details", { className: "walker", open: true },
      element("summary", {}, element("h2", {}, "Walk the strategy")), element("p", {}, introduction), this.body);
    this.advance();
  }

  get play() { return this.history.at(-1)?.play ?? this.game.given; }
  get turn() { return this.game.turns[this.history.length]; }

  record(move, more) {
    this.history.push({ move, play: new Map([...this.play, ...move]), ...more });
  }

  /** Lets the strategy answer if it is its turn. */
  advance() {
    if (this.turn?.player === this.strategy.player) {
      const node = this.history.length < 2 ? 0 : this.history.at(-2).child;
      const { child, move } = strategyReply(this.strategy, node, this.history.length >> 1, this.turn.block, this.play);
      this.record(move, { child });
    }
    this.show();
  }

  /** Takes back the reader's move at this place in the history, and all that followed. */
  undo(at) {
    const [{ move }] = this.history.splice(at);
    this.show(new Map(move));
    this.focus();
  }

  focus() {
    this.body.querySelector("input, textarea")?.focus({ preventScroll: true });
  }

  /** Plays the texts, which are by variable, or throws what is wrong with them. */
  submit(texts) {
    const move = this.turn.block.map(v => {
      const { name, lower, upper, integer } = this.game.variables[v], value = Exact.of(texts.get(v).trim());
      if (!value) throw new RangeError(`${name} needs a number, such as 3, 0.5 or 1/3.`);
      if ((lower && value.below(lower)) || upper?.below(value)) throw new RangeError(`${name}=${value} is outside its bounds.`);
      if (integer && value.bottom !== 1n) throw new RangeError(`${name} is an integer variable and cannot be ${value}.`);
      return [v, value];
    });
    const after = new Map([...this.play, ...move]), legal = this.game.legal(this.opponent, after);
    if (legal === false) {
      const row = this.game.broken(this.opponent, after);
      throw new RangeError(`The move is illegal: it ${row ? `breaks ${row}` : "leaves your rows no solution"}.`);
    }
    this.record(move, { own: true, doubtful: legal === null });
    this.advance();
    this.focus();
  }

  show(draft = new Map()) {
    const { game, play } = this, stuck = this.turn && game.dependent && game.solvable(this.opponent, play) === false;
    const objective = game.cost(play);
    const row = this.turn ? null : game.violated(play);
    const outcome = stuck ? "You have no legal move, and lose."
      : this.turn ? (objective ? `The objective is ${objective} so far.` : "")
      : row ? `The universal player wins: ${row} is violated.`
      : `The existential rows hold${objective ? `, and the objective is ${objective}` : ", so that player wins"}.`;
    this.body.replaceChildren(
      ...(game.given.size ? [element("p", {}, "Given ", this.words([...game.given]))] : []),
      element("ol", {}, ...this.history.map((entry, at) => this.item(entry, at))),
      element("p", { className: "outcome", role: "status" }, outcome),
      ...(this.turn && !stuck ? [this.form(draft)] : []));
  }

  words(move) {
    const shown = move.length <= VALUES_SHOWN ? move : move.filter(([, value]) => value.top);
    const text = shown.map(([v, value]) => `${this.game.variables[v].name}=${value}`).join(" ");
    const rest = shown.length === move.length ? "" : shown.length ? " and the rest 0" : "all 0";
    return element("span", {}, element("code", {}, clipped(text, part => part)), rest);
  }

  item({ move, own, doubtful, child }, at) {
    if (!own) {
      const origin = child === null ? "any move will do" : `node ${this.strategy.nodes[child][0]}`;
      return element("li", { className: "reply" }, "The strategy plays ", this.words(move), " ", faint(origin));
    }
    const doubt = doubtful ? "This page cannot tell whether the move is legal. If it is not, nothing is guaranteed. " : "";
    return element("li", {}, "You play ", this.words(move), " ", faint(doubt), link("change", () => this.undo(at)));
  }

  form(draft) {
    const { block } = this.turn, { variables } = this.game, fault = element("p", { className: "fault", role: "alert" });
    const initial = new Map(block.map(v => [v, `${draft.get(v) ?? variables[v].start}`]));
    const { controls, read } = block.length <= FIELDS_A_MOVE ? this.fields(initial) : this.box(initial);
    const onsubmit = event => {
      event.preventDefault();
      try {
        this.submit(read());
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
        fault.textContent = error.message;
      }
    };
    return element("form", { onsubmit }, element("div", { className: "fields" }, ...controls), element("button", {}, "Play"), fault);
  }

  fields(initial) {
    const inputs = [...initial].map(([v, value]) => [v, element("input", { value, size: 4, autocomplete: "off" })]);
    const controls = inputs.map(([v, input]) => {
      const { name, lower, upper } = this.game.variables[v];
      return element("label", {}, element("code", {}, name), " ", input, " ", faint(`${lower ?? "−∞"} to ${upper ?? "∞"}`));
    });
    return { controls, read: () => new Map(inputs.map(([v, input]) => [v, input.value])) };
  }

  box(initial) {
    const { variables } = this.game, block = [...initial.keys()], positions = new Map(block.map(v => [variables[v].name, v]));
    const value = [...initial].filter(([, text]) => text !== "0").map(([v, text]) => `${variables[v].name}=${text}`).join(" ");
    const box = element("textarea", { value, rows: 3 });
    const range = `${variables[block[0]].name} to ${variables[block.at(-1)].name}`;
    function read() {
      const texts = new Map(block.map(v => [v, "0"]));
      for (const word of box.value.match(/\S+/g) ?? []) {
        const [, name, text] = /^(.*)=(.*)$/.exec(word) ?? [];
        if (!positions.has(name)) throw new RangeError(`“${word}” is not NAME=VALUE for a variable of this move.`);
        texts.set(positions.get(name), text);
      }
      return texts;
    }
    return { controls: [element("label", { className: "box" }, `NAME=VALUE for ${range}; the rest are 0`, box)], read };
  }
}

/** The element for the strategy in the refutation at this index. */
function strategyWalker(walks, index) {
  return walks ? new Walker(new Game(walks), walks.strategies[index]).view : "";
}
