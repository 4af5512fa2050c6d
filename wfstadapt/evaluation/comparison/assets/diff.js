// One utterance: the reference and both hypotheses, word under word.

const COLUMNS_AT_FIRST = 200;
const EDIT_NAMES = { s: "substituted", i: "inserted", d: "deleted" };
const wordsOf = (text) => (text ? text.split(" ") : []);

// `edits` has a letter for each step of an alignment, and leaves out the correct words at the end.
function stepper(text, edits) {
  const words = wordsOf(text);
  let [step, position] = [0, 0];
  return {
    inserts: () => edits[step] === "i",
    take() {
      const edit = edits[step++] ?? "c";
      return { edit, word: edit === "d" ? "***" : words[position++] };
    },
  };
}

// Each column is a cell of the reference, of A and of B. Insertions get columns of their own.
function alignedColumns([said, ...heard], edits) {
  const systems = heard.map((text, index) => stepper(text, edits[index]));
  const nothing = { edit: "gap", word: "" };
  const columns = [];
  for (const word of [...wordsOf(said), null]) {
    while (systems.some((system) => system.inserts())) {
      columns.push([nothing, ...systems.map((system) => (system.inserts() ? system.take() : nothing))]);
    }
    if (word !== null) columns.push([{ edit: "said", word }, ...systems.map((system) => system.take())]);
  }
  return columns;
}

function alignment(texts, edits, limit = COLUMNS_AT_FIRST) {
  const columns = alignedColumns(texts, edits);
  const cell = ({ edit, word }) => element("bdi", { class: edit, title: EDIT_NAMES[edit] }, word);
  const labels = element("div", { class: "labels" }, span("hint", "Ref"), span("system0", "A"), span("system1", "B"));
  const shown = columns.slice(0, limit).map((cells) => element("div", {}, cells.map(cell)));
  const expand = () => {
    const whole = alignment(texts, edits, Infinity);
    node.replaceWith(whole);
    whole.focus({ preventScroll: true });
  };
  const more = columns.length > limit && button("link", expand, `Show ${count(columns.length - limit)} more`);
  const node = element("div", { class: "alignment", tabindex: -1 }, labels, element("div", { class: "words" }, shown, more));
  return node;
}
