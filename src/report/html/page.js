// Draws the report. Whatever comes from a specification goes into text nodes, never into markup.
"use strict";

const { report, traces } = JSON.parse(document.getElementById("data").textContent);
const [header, nav, diagram, detail] =
  ["header", "nav", "#diagram", "#detail"].map((selector) => document.querySelector(selector));
const COLOURS = ["#2f6fde", "#d9730d", "#1a9a5c", "#b04fc7", "#0f9bb0", "#c94070", "#8a8420"];
const CHARACTER_WIDTH = 6.7;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter(Boolean));
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
function show(parent, ...children) {
  parent.replaceChildren();
  fill(parent, {}, children);
}
const heading = (text, aside) => html("h2", {}, text, aside && html("small", {}, aside));
const clip = (text, length) => (text.length > length ? text.slice(0, length - 1) + "…" : text);
const longest = (texts) => texts.reduce((most, text) => Math.max(most, text.length), 0);

// An arrow whose tip stops `gap` short of its end.
function arrow([x1, y1], [x2, y2], gap) {
  const angle = Math.atan2(y2 - y1, x2 - x1);
  const [x, y] = [x2 - gap * Math.cos(angle), y2 - gap * Math.sin(angle)];
  const transform = `translate(${x} ${y}) rotate(${(angle * 180) / Math.PI})`;
  return svg("g", { class: "arrow" },
    svg("line", { x1, y1, x2: x, y2: y }),
    svg("polygon", { points: "0,0 -8,3 -8,-3", transform }));
}

// Lets keys, buttons and the address choose one of `count` items. Returns the function that chooses.
function stepper(count, first, draw, ...extras) {
  let current;
  const choose = (index) => draw((current = Math.max(0, Math.min(count - 1, index))));
  const button = (text, move) => Object.assign(html("button", {}, text), { onclick: () => choose(current + move) });
  document.onkeydown = (event) => {
    const move = {
      ArrowLeft: -1, ArrowUp: -1, k: -1, ArrowRight: 1, ArrowDown: 1, j: 1,
      PageUp: -10, PageDown: 10, Home: -count, End: count,
    }[event.key];
    if (!move || event.altKey || event.ctrlKey || event.metaKey || event.target.tagName === "SELECT") return;
    event.preventDefault();
    choose(current + move);
  };
  show(nav, button("Previous", -1), button("Next", 1), html("span", { class: "faint" }, "or arrow keys, Home, End"), extras);
  choose(/^#\d+$/.test(location.hash) ? Number(location.hash.slice(1)) : first);
  return choose;
}

function drawHeader(trace) {
  document.title = `${report.module ?? "bmc"}: ${report.verdict}`;
  const rows = report.properties.map((row) =>
    html("span", { class: "chip" }, row.name, " ", html("span", { class: row.verdict }, row.verdict)));
  const notes = report.notes.concat(trace?.relies_on_choice ? "relies on a CHOOSE that departs from TLC's order" : [], trace?.remark ?? []);
  show(header,
    html("h1", {}, `${report.module ?? ""} `, html("span", { class: report.verdict }, `${report.verdict}: `), trace?.message ?? report.message),
    html("p", { class: "faint" }, [trace?.constants, report.proof?.scope && `The proof is for ${report.proof.scope}`, `${report.timings.total.toFixed(2)} s`].filter(Boolean).join(" · ")),
    html("p", {}, rows),
    report.printed && html("pre", {}, report.printed.join("\n")),
    (report.proof?.liveness ?? []).map(({ property, cases, lemmas }) => html("details", {},
      html("summary", {}, `Why ${property} holds: in a fair behaviour that violated it`),
      html("pre", {}, cases.concat([lemmas.map((lemma) => `invariant: ${lemma}`)]).map((lines) => lines.join("\n")).join("\n\n").trim()))),
    notes.map((note) => html("p", { class: "faint" }, `Note: ${note}`)));
}

function sourceText(source, marked) {
  const text = marked ? html("mark", {}, source.text) : source.text;
  return html("pre", {}, source.before, text, source.after);
}

function stateTable(rows) {
  return html("table", { id: "state" }, rows.map(({ place, pieces }) => {
    const changed = pieces.some((piece) => piece.mark !== "kept");
    const value = pieces.map(({ text, mark }) => ({
      kept: () => text,
      folded: () => html("span", { class: "folded" }, html("span", {}, text)),
      added: () => html("ins", {}, text),
      removed: () => html("del", {}, text),
    })[mark]());
    const row = html("tr", { class: changed ? "changed" : "kept" }, html("th", {}, place), html("td", {}, html("div", {}, value)));
    row.onclick = () => row.classList.toggle("whole");
    return row;
  }));
}

function inductionDetail({ conjunct, relevant, actions, table }) {
  const cell = (kept) => html("td", { class: kept ? "proved" : kept === false ? "violated" : "unknown" },
    kept ? "keeps" : kept === false ? "breaks" : "undecided");
  return [
    heading("This step breaks", "the first state may be unreachable"), html("pre", {}, conjunct),
    relevant.length > 0 && [heading("When, before it"), html("pre", {}, relevant.join("\n"))],
    table.length > 0 && [heading("What is left to prove"), html("table", {},
      html("tr", {}, html("th", {}), actions.map((action) => html("td", {}, action))),
      table.map((row) => html("tr", {}, html("td", {}, row.conjunct), row.kept.map(cell))))],
  ];
}

function stepDetail(trace, index) {
  const step = trace.steps[index];
  const isLast = index === trace.steps.length - 1;
  const arrivals = trace.arrows.filter((each) => each.to === index);
  return [
    html("h2", { id: "step" }, `Step ${index} of ${trace.steps.length - 1}: ${step.name}`),
    index > 0 && html("pre", { id: "changes" }, step.changes.join("\n") || "nothing changes"),
    step.printed.length > 0 && [heading("Prints"), html("pre", { id: "printed" }, step.printed.join("\n"))],
    arrivals.map((each) => html("p", { class: "faint" }, `Receives what step ${each.from}, ${trace.steps[each.from].name}, sent.`)),
    isLast && trace.ending && html("p", { class: "unknown" }, `Then: ${trace.ending}.`),
    isLast && trace.blame && [
      heading("Why it fails", trace.blame.place), sourceText(trace.blame, true),
      html("p", { class: "violated" }, trace.blame.label)],
    isLast && report.induction && inductionDetail(report.induction),
    step.label && [heading("PlusCal", step.label.place), sourceText(step.label, true)],
    step.source && [heading("Action", step.source.place), sourceText(step.source, false)],
    heading("State", "click a row to see all of it"), stateTable(step.state),
  ];
}

function drawTrace(number) {
  const trace = traces[number];
  const { steps } = trace;
  const hasOthers = trace.lanes.length === 0 || steps.slice(1).some((step) => step.lane === null);
  const lanes = trace.lanes.concat(hasOthers ? (trace.lanes.length ? "other" : "steps") : []);
  const room = Math.floor(((innerWidth * 0.58 - 56) / lanes.length - 28) / CHARACTER_WIDTH);
  const fit = (text) => clip(text, Math.max(14, Math.min(room, 60)));
  const names = steps.map((step) => fit(step.name));
  const laneWidth = Math.max(longest(names), longest(lanes.map(fit))) * CHARACTER_WIDTH + 28;
  const rowHeight = steps.length > 30 ? 16 : 26;
  const [width, height] = [56 + lanes.length * laneWidth, (steps.length + 1) * rowHeight];
  const laneX = (lane) => 52 + lane * laneWidth;
  const rowY = (index) => (index + 0.5) * rowHeight;
  const point = (index) => [laneX(steps[index].lane ?? lanes.length - 1), rowY(index)];

  const tags = [...new Set(trace.arrows.map((each) => each.tag))];
  const colour = (tag) => `color: ${COLOURS[tags.indexOf(tag) % COLOURS.length]}`;
  const arrows = trace.arrows.map((each) => fill(arrow(point(each.from), point(each.to), 4), { style: colour(each.tag) }, []));
  const bands = steps.map((step, index) => svg("rect",
    { class: index > (trace.loop_start ?? Infinity) ? "band looped" : "band", y: index * rowHeight, width, height: rowHeight },
    svg("title", {}, step.name)));
  const marks = steps.map((_, index) => {
    const [x, y] = index === 0 ? [laneX(0), rowY(0)] : point(index);
    const name = names[index] + (index === trace.loop_start ? " ↻" : "");
    return svg("g", { class: index === steps.length - 1 ? "step last" : "step" },
      index > 0 && svg("circle", { cx: x, cy: y, r: 3 }), svg("text", { x: x + 8, y: y + 4 }, name));
  });
  show(diagram,
    svg("svg", { class: "heads", width, height: 26 },
      lanes.map((lane, index) => svg("text", { x: laneX(index) - 4, y: 18 }, fit(lane)))),
    svg("svg", { width, height }, bands,
      lanes.map((_, lane) => svg("line", { class: "lifeline", x1: laneX(lane), x2: laneX(lane), y2: height })),
      steps.map((_, index) => svg("text", { class: "number", x: 32, y: rowY(index) + 4, "text-anchor": "end" }, `${index}`)),
      marks, arrows,
      trace.ending && svg("text", { class: "number", x: 8, y: rowY(steps.length) + 4 }, "↻ marks where the loop starts")));

  const picker = traces.length > 1 && html("select", { "aria-label": "Counterexample" },
    traces.map((_, index) => html("option", index === number ? { selected: "" } : {}, `Counterexample ${index + 1}`)));
  if (picker) picker.onchange = () => drawTrace(picker.selectedIndex);
  const legend = tags.filter(Boolean).map((tag) => html("span", { style: colour(tag) }, `→ ${clip(tag, 30)}`));
  drawHeader(trace);
  const choose = stepper(steps.length, steps.length - 1, (current) => {
    for (const nodes of [bands, marks]) nodes.forEach((node, index) => node.classList.toggle("current", index === current));
    trace.arrows.forEach(({ from, to }, index) => arrows[index].classList.toggle("current", from === current || to === current));
    bands[current].scrollIntoView({ block: "nearest" });
    show(detail, stepDetail(trace, current));
  }, picker, legend);
  bands.forEach((band, index) => (band.onclick = () => choose(index)));
}

// The lemmas in rows: the properties first, then what each row needs and no earlier row did.
function lemmaRows(lemmas, widths, room) {
  const placed = new Set();
  const rows = [];
  const all = lemmas.map((_, index) => index);
  let layer = all.filter((index) => report.properties.some((row) => row.name === lemmas[index].name));
  while (placed.size < lemmas.length) {
    if (layer.length === 0) layer = all.filter((index) => !placed.has(index));
    layer.forEach((index) => placed.add(index));
    let used = Infinity;
    for (const index of layer) {
      if (used + widths[index] > room) {
        rows.push([]);
        used = 0;
      }
      rows.at(-1).push(index);
      used += widths[index];
    }
    layer = [...new Set(layer.flatMap((index) => lemmas[index].supported_by))].filter((index) => !placed.has(index));
  }
  return rows;
}

function drawProof({ lemmas }) {
  const names = lemmas.map((lemma) => clip(lemma.name, 30));
  const gap = 14;
  const widths = names.map((name) => name.length * CHARACTER_WIDTH + 2 * gap);
  const rows = lemmaRows(lemmas, widths, innerWidth * 0.5);
  const rowWidths = rows.map((row) => row.reduce((sum, index) => sum + widths[index], 0));
  const width = Math.max(...rowWidths) + 30;
  const centres = [];
  rows.forEach((row, depth) => {
    let left = (width - rowWidths[depth]) / 2;
    for (const index of row) {
      centres[index] = [left + widths[index] / 2, 34 + depth * 64];
      left += widths[index];
    }
  });
  const edges = lemmas.flatMap((lemma, to) => lemma.supported_by.filter((from) => from !== to).map((from) => {
    const [[x1, y1], [x2, y2]] = [centres[from], centres[to]];
    const side = y1 < y2 ? -11 : 11;
    if (y1 !== y2) return { to, node: arrow([x1, y1 - side], [x2, y2 + side], 0) };
    const dip = [(x1 + x2) / 2, y1 + 28];
    const node = fill(arrow(dip, [x2, y2 + side], 0), {}, [svg("line", { x1, y1: y1 + side, x2: dip[0], y2: dip[1] })]);
    return { to, node };
  }));
  const boxes = centres.map(([x, y], index) => svg("g", { class: "lemma" },
    svg("rect", { x: x - (widths[index] - gap) / 2, y: y - 11, width: widths[index] - gap, height: 22, rx: 5 }),
    svg("text", { x, y: y + 4, "text-anchor": "middle" }, names[index]), svg("title", {}, lemmas[index].text)));
  show(diagram, svg("svg", { class: edges.length > 80 ? "graph dense" : "graph", width, height: rows.length * 64 + 10 }, edges.map((edge) => edge.node), boxes));

  const list = (indices) => html("table", {}, indices.map((index) =>
    html("tr", {}, html("th", {}, lemmas[index].name), html("td", {}, lemmas[index].text))));
  const choose = stepper(lemmas.length, 0, (current) => {
    const { name, text, supported_by: needed } = lemmas[current];
    boxes.forEach((box, index) => {
      box.classList.toggle("current", index === current);
      box.classList.toggle("needed", needed.includes(index));
    });
    edges.forEach(({ to, node }) => node.classList.toggle("current", to === current));
    boxes[current].scrollIntoView({ block: "nearest" });
    show(detail, html("h2", { id: "step" }, name), html("pre", {}, text),
      needed.length > 0 && [heading("Its induction step needs"), list(needed)],
      heading("The whole inductive invariant"), list(lemmas.map((_, index) => index)));
  }, html("span", { class: "faint" }, "Arrows lead to the chosen lemma from those that it needs."));
  boxes.forEach((box, index) => (box.onclick = () => choose(index)));
}

if (traces.length > 0) {
  drawTrace(0);
} else {
  drawHeader();
  if (report.proof?.lemmas.length > 0) drawProof(report.proof);
}
