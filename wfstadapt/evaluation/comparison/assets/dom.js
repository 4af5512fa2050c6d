// Making elements and printing numbers. Strings only ever become text nodes or attribute values.

const LETTERS = ["A", "B"];
const UNIT = document.body.dataset.unit;
const [UNITS, RATE_NAME] = UNIT === "word" ? ["Words", "WER"] : ["Characters", "CER"];
const CHANGE_TITLE = "B\u00a0−\u00a0A";
const byId = (id) => document.getElementById(id);
const indices = (length) => Array.from({ length }, (_, index) => index);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child) node.append(child);
  return node;
}

const element = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const span = (kind, ...children) => element("span", { class: kind }, children);
const hint = (...children) => element("p", { class: "hint" }, children);
const button = (kind, click, ...children) =>
  element("button", { type: "button", class: kind, click }, children);
// Isolated, so that right-to-left words do not reorder what stands around them.
const verbatim = (text) => element("bdi", {}, text);
const badge = (system) => span(`badge system${system}`, LETTERS[system]);

const WHOLE_NUMBER = new Intl.NumberFormat("en-US");
const count = (value) => WHOLE_NUMBER.format(value);
const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
const rate = (value) => (Number.isFinite(value) ? value.toFixed(2) : "–");
const range = ([low, high], print = rate) => `${print(low)} to ${print(high)}`;

function signed(value, print = rate) {
  if (!Number.isFinite(value)) return "–";
  return (value < 0 ? "−" : value > 0 ? "+" : "") + print(Math.abs(value));
}

const direction = (value) => (value < 0 ? "better" : value > 0 ? "worse" : "same");
const change = (value, print = rate) => span(direction(value), signed(value, print));

// A share of finitely many draws never proves 0 or 100%.
function probability(share) {
  if (share > 0.999) return "> 99.9%";
  return share < 0.001 ? "< 0.1%" : `${(100 * share).toFixed(1)}%`;
}

// A table with a heading for each row. One too wide for the window scrolls by itself.
function plainTable(label, titles, rows) {
  const head = element("tr", {}, titles.map((title) => element("th", { scope: "col" }, title)));
  const body = rows.map(([first, ...rest]) =>
    element("tr", {}, element("th", { scope: "row" }, first), rest.map((cell) => element("td", {}, cell))),
  );
  return scrolling(label, element("table", {}, element("thead", {}, head), element("tbody", {}, body)));
}

const scrolling = (label, table) =>
  element("div", { class: "scrolls", role: "group", "aria-label": label }, table);
