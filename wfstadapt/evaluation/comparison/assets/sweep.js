// WER against LM weight, as a chart and a table.

// Round values that cover low to high in about so many steps.
function ticks(low, high, steps) {
  if (high - low < 1e-9) [low, high] = [Math.max(low - 1, 0), high + 1];
  const rough = (high - low) / steps;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough * 0.999);
  const first = Math.floor(low / step + 1e-9);
  const last = Math.ceil(high / step - 1e-9);
  return indices(last - first + 1).map((index) => Number(((first + index) * step).toPrecision(10)));
}

const extent = (values) => [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
const scale = (marks, from, to) => (value) => from + ((to - from) * (value - marks[0])) / (marks.at(-1) - marks[0]);
const distinct = (points, key) => [...new Set(points.map((point) => point[key]))].sort((a, b) => a - b);

const curve = (system, penalty) =>
  system.sweep.filter((point) => point.word_penalty === penalty).sort((a, b) => a.lm_weight - b.lm_weight);
const lastRate = (system) => (system.sweep ? curve(system, system.word_penalty).at(-1) : system).wer;

// Two heights, moved if need be so that the letters there do not overlap.
function apart([a, b], gap) {
  const shift = (Math.max(gap - Math.abs(a - b), 0) / 2) * (a <= b ? 1 : -1);
  return [a - shift, b + shift];
}

function curves(system, index, x, y) {
  return distinct(system.sweep, "word_penalty").map((penalty) => {
    const points = curve(system, penalty);
    const path = points.map((point) => `${x(point.lm_weight)},${y(point.wer)}`).join(" ");
    if (penalty !== system.word_penalty) return shape("polyline", { class: "faint", points: path });
    const dots = points.map(({ lm_weight: weight, wer }) =>
      shape(
        "circle",
        { cx: x(weight), cy: y(wer), r: weight === system.lm_weight ? 6 : 3, class: weight === system.lm_weight ? "best" : "dot" },
        shape("title", {}, `${LETTERS[index]}: ${rate(wer)}% at LM weight ${weight}, penalty ${penalty}`),
      ),
    );
    return [shape("polyline", { points: path }), dots];
  });
}

function sweepChart(systems, width) {
  const [height, left, right, top, bottom] = [320, 52, width - 28, 14, 274];
  const points = systems.flatMap((system) => system.sweep ?? []);
  const across = ticks(...extent(points.map((point) => point.lm_weight)), width < 500 ? 5 : 10);
  const up = ticks(...extent([...points, ...systems].map((point) => point.wer)), 7);
  const [x, y] = [scale(across, left, right), scale(up, bottom, top)];
  const label = (text, attributes) => shape("text", { "text-anchor": "middle", ...attributes }, String(text));
  const level = (wer, kind) => shape("line", { class: kind, x1: left, x2: right, y1: y(wer), y2: y(wer) });
  const letterHeights = apart(systems.map((system) => y(lastRate(system))), 14);
  return shape(
    "svg",
    { width, height, role: "img", "aria-label": `${RATE_NAME} against LM weight. The table below has the figures.` },
    up.map((wer) => [level(wer, "grid"), label(wer, { x: left - 8, y: y(wer) + 4, "text-anchor": "end" })]),
    across.map((weight) => label(weight, { x: x(weight), y: bottom + 20 })),
    label("LM weight", { x: (left + right) / 2, y: height - 6 }),
    label(`${RATE_NAME}, %`, { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }),
    systems.map((system, index) =>
      shape(
        "g",
        { class: `system${index}` },
        system.sweep ? curves(system, index, x, y) : level(system.wer, "level"),
        label(LETTERS[index], { x: right + 16, y: letterHeights[index] + 5 }),
      ),
    ),
  );
}

function sweepTable(systems) {
  const columns = systems.flatMap((system, index) =>
    distinct(system.sweep ?? [], "word_penalty").map((penalty) => ({ system, index, penalty })),
  );
  const cell = ({ system, penalty }, weight) => {
    const point = system.sweep.find((its) => its.lm_weight === weight && its.word_penalty === penalty);
    const best = weight === system.lm_weight && penalty === system.word_penalty;
    return element(best ? "mark" : "span", {}, rate(point?.wer));
  };
  const weights = distinct(systems.flatMap((system) => system.sweep ?? []), "lm_weight");
  return plainTable(
    `${RATE_NAME} by LM weight and penalty`,
    ["LM weight", ...columns.map(({ index, penalty }) => [badge(index), ` penalty\u00a0${penalty}`])],
    weights.map((weight) => [String(weight), ...columns.map((column) => cell(column, weight))]),
  );
}

function sweepLegend(system, index) {
  if (!system.sweep) return [badge(index), ` ${rate(system.wer)}%, from hypotheses with no lattices`];
  const ends = extent(system.sweep.map((its) => its.lm_weight));
  const inner = system.sweep.filter((its) => !ends.includes(its.lm_weight));
  const atEnd = inner.length > 0 && inner.every((its) => its.errors > system.errors);
  const point = `${rate(system.wer)}% at weight ${system.lm_weight}, penalty ${system.word_penalty}`;
  return [badge(index), ` ${point}${atEnd ? " (a wider range may do better)" : ""}`];
}

function showSweep({ figures: { systems } }) {
  if (!systems.some((system) => system.sweep)) return byId("sweep").remove();
  const chart = element("div", { class: "chart" });
  const tuned = systems.some((system) => system.sweep?.length > 1);
  filled(byId("sweep"), {}, [
    element("p", { class: "controls" }, systems.map((system, index) => element("span", {}, sweepLegend(system, index)))),
    chart,
    tuned &&
      hint(
        "Faint lines are the other insertion penalties. The report uses each system's ringed point, which was chosen on these ",
        "same utterances, so its figures may be optimistic.",
      ),
    element("details", {}, element("summary", {}, "All points"), sweepTable(systems)),
  ]);
  const draw = () => chart.replaceChildren(sweepChart(systems, chart.clientWidth));
  draw();
  addEventListener("resize", draw);
}
