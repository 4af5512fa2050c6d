// The list of utterances, with its search and filters.

const folded = (text) => ` ${text.toLowerCase()} `;

// A term may be part of a word. In quotes it is whole words, so it gets the spaces around them.
function searchTerms(query) {
  return [...query.matchAll(/"([^"]*\S[^"]*)"|"?(\S+)/g)]
    .map(([, phrase, part]) => (phrase ? folded(phrase.trim().split(/\s+/).join(" ")) : part.toLowerCase()))
    .filter((term) => term !== '"');
}

function player(id, mp3) {
  const play = ({ target }) => {
    for (const other of document.querySelectorAll("audio")) if (other !== target) other.pause();
  };
  const src = `data:audio/mpeg;base64,${mp3}`;
  return element("audio", { controls: "", preload: "metadata", src, "aria-label": `Play ${id}`, play });
}

class UtteranceList {
  constructor({ utterances, members, figures }) {
    const { ids, texts, errors } = utterances;
    for (const line of [1, 2]) texts[line] = texts[line].map((text, row) => (text === 0 ? texts[line - 1][row] : text));
    Object.assign(this, { utterances, searchable: new Map() });
    const differs = (row) => texts[1][row] !== texts[2][row];
    this.outcomes = [
      ["All", () => true],
      ["B worse", (row) => errors[1][row] > errors[0][row]],
      ["B better", (row) => errors[1][row] < errors[0][row]],
      [`Other ${UNIT}s, as many errors`, (row) => errors[1][row] === errors[0][row] && differs(row)],
      ["Same errors", (row) => errors[0][row] > 0 && !differs(row)],
      ["Both right", (row) => errors[0][row] + errors[1][row] === 0],
    ].map(([title, test], index) => this.outcome(title, test, index));
    this.groupsOf = (row) => figures.groupings.map((grouping, index) => grouping.groups[members[index][row]].name);
    this.table = this.makeTable();
    this.inSubset = () => true;
    byId("utterances").append(this.table.node);
    byId("search").addEventListener("input", () => this.update());
    byId("scope").addEventListener("change", () => this.update());
    byId("subset").querySelector("button").addEventListener("click", () => this.showOnly(null, () => true));
    this.everyRow = indices(ids.length);
    this.update();
  }

  outcome(title, test, index) {
    const radio = element("input", { type: "radio", name: "outcome", autocomplete: "off", change: () => this.update() });
    radio.checked = index === 0;
    const tally = span("hint");
    byId("outcomes").append(element("label", { class: "chip" }, radio, title, " ", tally));
    return { test, radio, tally };
  }

  makeTable() {
    const { ids, texts, edits, words, errors, audio } = this.utterances;
    const groups = (row) => this.groupsOf(row).filter(Boolean).map((name) => [" ", span("tag wide", verbatim(name))]);
    return new PagedTable({
      label: "Utterances",
      length: ids.length,
      columns: [
        { title: "Utterance", ascending: true, key: (row) => ids[row], cell: (row) => [verbatim(ids[row]), groups(row)] },
        numberColumn(UNITS, (row) => words[row], count, "wide"),
        ...[0, 1].map((system) => numberColumn(`Errors ${LETTERS[system]}`, (row) => errors[system][row])),
        numberColumn(CHANGE_TITLE, (row) => errors[1][row] - errors[0][row], (value) => change(value, count)),
      ],
      pageSize: 25,
      sortBy: 4,
      detail: (row) => [
        alignment(texts.map((line) => line[row]), edits.map((line) => line[row])),
        audio?.[row] && player(ids[row], audio[row]),
      ],
    });
  }

  // Folding every line takes a moment, so it waits for the first search.
  lines(scope) {
    if (!this.searchable.has(scope)) {
      const { ids, texts } = this.utterances;
      const lines = scope === "ids" ? ids.map((id, row) => [id, ...this.groupsOf(row)].join(" ")) : texts[scope];
      this.searchable.set(scope, lines.map(folded));
    }
    return this.searchable.get(scope);
  }

  update() {
    const terms = searchTerms(byId("search").value);
    const scope = byId("scope").value;
    const scopes = scope === "all" ? ["0", "1", "2", "ids"] : [scope];
    const searched = terms.length ? scopes.map((its) => this.lines(its)) : [];
    const found = this.everyRow.filter(
      (row) => this.inSubset(row) && terms.every((term) => searched.some((lines) => lines[row].includes(term))),
    );
    const kept = new Uint8Array(this.everyRow.length);
    for (const { test, radio, tally } of this.outcomes) {
      const rows = found.filter(test);
      tally.textContent = count(rows.length);
      if (radio.checked) for (const row of rows) kept[row] = 1;
    }
    this.table.filter((row) => kept[row]);
  }

  // Show the utterances of one group or confusion, all of them; with no label, every utterance.
  showOnly(label, inSubset) {
    this.inSubset = inSubset;
    byId("subset").hidden = !label;
    byId("subset").firstChild.replaceWith(element("span", {}, "Only utterances with ", label));
    byId("search").value = "";
    this.outcomes[0].radio.checked = true;
    this.update();
    byId("utterances").querySelector("h2").focus({ preventScroll: true });
    byId("utterances").scrollIntoView();
  }
}
