"use strict";

// Only one page of each list is ever in the document, whatever the size of the proof.
const STEPS_A_PAGE = 100, ITEMS_A_PAGE = 50, LONGEST_TEXT = 400, OPEN_NODES = 40;
const data = JSON.parse(document.getElementById("data").textContent);

/** Strings among the children become text nodes, never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const link = (text, onclick) => element("button", { className: "link", onclick }, text);
const faint = text => element("span", { className: "faint" }, text);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Text cut to a length that leaves the page readable, with a button for the rest. */
function clipped(text, render) {
  const holder = element("span", {}, render(text.slice(0, LONGEST_TEXT)));
  if (text.length > LONGEST_TEXT) holder.append(" ", link("… show all", () => holder.replaceChildren(render(text))));
  return holder;
}

/** No name contains "^", so it always starts an annotation. */
function annotated(text) {
  const made = element("span", {});
  text.split(/\^\{([^^]*?=[-0-9/]+|[^^]*?0)\}(?=[ ,]|$)/).forEach((part, at) => {
    made.append(at % 2 ? element("sup", {}, part) : part.replaceAll(" >= ", " ≥ ").replaceAll(" <= ", " ≤ "));
  });
  return made;
}

const formula = text => element("span", { className: "formula" }, clipped(text, annotated));

/** Fills `body` with the page of `items` that holds position `at`, and `bar` with the buttons that turn it. */
function showPage(bar, body, items, size, render, at = 0) {
  const first = at - (at % size), stop = Math.min(first + size, items.length);
  body.replaceChildren(...items.slice(first, stop).map(render));
  bar.replaceChildren();
  if (items.length <= size) return;
  const turn = (text, to, disabled) =>
    element("button", { disabled, onclick: () => showPage(bar, body, items, size, render, to) }, text);
  bar.append(
    turn("First", 0, first === 0), turn("Previous", first - size, first === 0),
    turn("Next", stop, stop === items.length), turn("Last", items.length - 1, stop === items.length),
    faint(`${first + 1}–${stop} of ${items.length.toLocaleString("en")}`),
  );
}

function pagedList(items, render, className = "") {
  const bar = element("div", { className: "bar" }), list = element("ul", { className });
  showPage(bar, list, items, ITEMS_A_PAGE, render);
  return element("div", {}, bar, list);
}

/** Nodes are [id, parent, move, axioms] in depth-first order, so a subtree is a range of positions. */
function tree({ nodes }, derivation) {
  if (!nodes.length) return faint("The opponent has no move in this refutation.");
  const children = new Map([[-1, []], ...nodes.map((_, at) => [at, []])]), last = nodes.map((_, at) => at);
  nodes.forEach(([, parent], at) => children.get(parent).push(at));
  for (let at = nodes.length - 1; at >= 0; at--) {
    const parent = nodes[at][1];
    if (parent >= 0) last[parent] = Math.max(last[parent], last[at]);
  }
  function render(at, open) {
    const [id, , move, axioms] = nodes[at], below = children.get(at);
    const select = () => derivation.filter(`Axioms under node ${id}`, ([, , , , , node]) => at <= node && node <= last[at]);
    const item = element("li", {}, link(`node ${id}`, select), " ", formula(move), " ", faint(axioms ? counted(axioms, "axiom") : "unused"));
    let subtree = null;
    function toggle() {
      subtree?.remove();
      subtree = subtree ? null : item.appendChild(level(below, false));
      button.textContent = subtree ? "▾" : "▸";
      button.ariaExpanded = String(Boolean(subtree));
    }
    const button = below.length
      ? element("button", { className: "link toggle", ariaLabel: `Moves after node ${id}`, onclick: toggle }, "▸")
      : element("span", { className: "toggle" });
    item.prepend(button);
    if (below.length && open) toggle();
    return item;
  }
  const level = (items, open) => pagedList(items, at => render(at, open || nodes.length <= OPEN_NODES));
  return level(children.get(-1), children.get(-1).length === 1);
}

function usedRows({ rows }, derivation) {
  if (!rows.length) return faint("No axiom names a row.");
  return pagedList([...rows.keys()], at => {
    const [title, line, text, scenarios] = rows[at];
    const select = () => derivation.filter(`Axioms from ${title}`, ([, , , , row]) => row === at);
    const place = `${line === null ? "" : `line ${line}, `}${counted(scenarios, "scenario")}`;
    return element("li", {}, link(title, select), " ", faint(place), element("div", {}, formula(text)));
  }, "rows");
}

function definitions(refutation, derivation) {
  return pagedList(refutation.definitions, ([name, text]) => {
    const mentions = new RegExp(`${name}(?![0-9])`);
    const select = () => derivation.filter(`Lines with ${name}`, ([, inequality, reason]) => mentions.test(`${inequality} ${reason}`));
    return element("li", {}, link(name, select), " ", faint("is 1 exactly if"), " ", formula(text));
  }, "rows");
}

/** Steps are [id, inequality, reason, premises, row, node]. */
class Derivation {
  constructor(refutation, index) {
    this.steps = refutation.steps;
    this.index = index;
    this.unused = new Set(refutation.unused);
    this.all = [...this.steps.keys()];
    this.search = element("input", { type: "search", placeholder: "Text, or a line's number", ariaLabel: "Search" });
    this.status = element("p", {});
    this.bar = element("div", { className: "bar" });
    this.body = element("tbody", {});
    const onsubmit = event => { event.preventDefault(); this.find(this.search.value.trim()); };
    const headings = ["Line", "Inequality", "From"].map(text => element("th", {}, text));
    this.view = element("section", {}, element("h2", {}, "Derivation"),
      element("form", { className: "bar", onsubmit }, this.search, element("button", {}, "Find")),
      this.status, this.bar, element("table", {}, element("thead", {}, element("tr", {}, ...headings)), this.body));
  }

  /** All steps, at the page of the marked one. */
  show(marked = -1) {
    this.status.replaceChildren();
    showPage(this.bar, this.body, this.all, STEPS_A_PAGE, at => this.row(at, at === marked), Math.max(marked, 0));
    this.body.querySelector(".marked")?.scrollIntoView({ block: "center" });
  }

  filter(description, test) {
    const found = this.all.filter(at => test(this.steps[at]));
    this.status.replaceChildren(`${description}: ${counted(found.length, "line")}. `, link("Show all", () => this.show()));
    showPage(this.bar, this.body, found, STEPS_A_PAGE, at => this.row(at, false));
    this.status.scrollIntoView({ block: "nearest" });
  }

  find(text) {
    const at = this.steps.findIndex(([id]) => id === text);
    if (at >= 0 || !text) return this.show(at);
    this.filter(`Containing “${text}”`, ([, inequality, reason]) => inequality.includes(text) || reason.includes(text));
  }

  anchor(at) {
    const [id, inequality] = this.steps[at], href = `#${this.index}-${at}`;
    // A link to the address that is already shown fires no hashchange.
    const onclick = () => { if (location.hash === href) this.show(at); };
    return element("a", { href, onclick, title: inequality.slice(0, LONGEST_TEXT) }, `(${id})`);
  }

  /** The premises come first in a reason, and in order, so later brackets belong to names. */
  reason(text, premises) {
    const made = element("span", {});
    let from = 0;
    for (const premise of premises) {
      const cited = `(${this.steps[premise][0]})`, at = text.indexOf(cited, from);
      if (at < 0) break;
      made.append(text.slice(from, at), this.anchor(premise));
      from = at + cited.length;
    }
    made.append(annotated(text.slice(from)));
    return made;
  }

  row(at, marked) {
    const [id, inequality, reason, premises] = this.steps[at], unused = this.unused.has(at);
    const uses = link("used\u00a0by", () => this.filter(`Derived from (${id})`, ([, , , from]) => from.includes(at)));
    return element("tr", { className: `${marked ? "marked" : ""} ${unused ? "unused" : ""}` },
      element("td", {}, this.anchor(at)), element("td", {}, formula(inequality)),
      element("td", {}, clipped(reason, text => this.reason(text, premises)), faint(unused ? " · unused · " : " · "), uses));
  }
}

function build(refutation, index) {
  const derivation = new Derivation(refutation, index);
  const panel = (title, content) => [element("h2", {}, title), element("div", { className: "panel" }, content)];
  const summary = element("p", {}, refutation.summary, " ");
  const end = derivation.all.findLast(at => !derivation.unused.has(at));
  if (refutation.closed) summary.append("The contradiction is line ", derivation.anchor(end), ".");
  const side = element("aside", {},
    ...panel("Expansion tree", tree(refutation, derivation)), ...panel("Rows used", usedRows(refutation, derivation)));
  if (refutation.definitions.length) side.append(...panel("Definitions", definitions(refutation, derivation)));
  const notes = refutation.notes.map(note => element("p", {}, clipped(note, text => text)));
  const columns = element("div", { className: "columns" }, side, derivation.view);
  return { derivation, view: element("div", { className: "refutation" }, ...notes, summary, columns, strategyWalker(data.walks, index)) };
}

const built = [];
const tabs = data.refutations.map(({ title, closed }, index) =>
  element("a", { href: `#${index}` }, closed ? title : `${title} (not shown: the refutation is incomplete)`));

/** The address is #REFUTATION or #REFUTATION-STEP, so the browser's Back retraces followed premises. */
function route() {
  const [, wanted = 0, step = -1] = /^#(\d+)(?:-(\d+))?$/.exec(location.hash) ?? [];
  const index = Math.min(Number(wanted), tabs.length - 1);
  if (index < 0) return;
  const { derivation, view } = (built[index] ??= build(data.refutations[index], index));
  tabs.forEach((tab, at) => { tab.ariaCurrent = at === index ? "page" : null; });
  if (!view.isConnected) document.querySelector("main").replaceChildren(view);
  derivation.show(Number(step) < derivation.steps.length ? Number(step) : -1);
}

document.title = `${data.proof}, for ${data.instance}`;
document.querySelector("header").append(
  element("h1", {}, document.title),
  element("p", {}, element("span", { className: `verdict ${data.verified ? "verified" : ""}` }, data.verdict), " ", faint(data.size)));
document.querySelector("nav").append(...tabs);
addEventListener("hashchange", route);
route();
