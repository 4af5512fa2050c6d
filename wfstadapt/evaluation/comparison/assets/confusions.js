// The most frequent errors that were fixed, that are new and that remain.

const CONFUSION_KINDS = {
  fixed: { title: "Fixed", meaning: "wrong in A, right in B", heard: "A", tone: "better" },
  new: { title: "New", meaning: "right in A, wrong in B", heard: "B", tone: "worse" },
  remaining: { title: "Remaining", meaning: "wrong in both", heard: "B", tone: "same" },
};

const wordOrGap = (word) => (word === null ? span("gap", "*") : verbatim(word));
const confusionLabel = ({ said, heard }) => [wordOrGap(said), " → ", wordOrGap(heard)];

function confusionPart(name, { errors, distinct: kinds, pairs }, showOnly) {
  const { title, meaning, heard, tone } = CONFUSION_KINDS[name];
  const choose = (pair) => {
    const rows = new Set(pair.rows);
    showOnly([`the ${name} error `, element("b", {}, confusionLabel(pair))], (row) => rows.has(row));
  };
  const table = new PagedTable({
    label: `${title} errors`,
    length: pairs.length,
    columns: [
      {
        title: `Reference → ${heard}`,
        ascending: true,
        key: (row) => `${pairs[row].said ?? ""} ${pairs[row].heard ?? ""}`,
        cell: (row) => button("link", () => choose(pairs[row]), confusionLabel(pairs[row])),
      },
      numberColumn("Times", (row) => pairs[row].rows.length),
    ],
    pageSize: 12,
    sortBy: 1,
  });
  return element(
    "div",
    { id: name },
    element("h3", {}, span(tone, title), ` ${count(errors)}`),
    hint(`${meaning}; ${counted(kinds, "kind")}`),
    pairs.length > 0 && table.node,
  );
}

function showConfusions({ confusions }, showOnly) {
  const parts = Object.keys(CONFUSION_KINDS).map((name) => confusionPart(name, confusions[name], showOnly));
  byId("confusions").append(element("div", { class: "columns" }, parts));
}
