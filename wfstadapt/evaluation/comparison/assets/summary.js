// The inputs, the verdict and the error rates.

const FEW_UTTERANCES = 20;

function showInputs({ figures, reference }) {
  const entry = (term, name, remark) => [
    element("dt", {}, term),
    element("dd", {}, element("code", {}, verbatim(name)), " ", span("hint", remark)),
  ];
  const size = `${counted(figures.utterances, "utterance")}, ${counted(figures.words, UNIT)}`;
  const systems = figures.systems.map((system, index) =>
    entry(badge(index), system.name, system.sweep && `LM weight ${system.lm_weight}, penalty ${system.word_penalty}`),
  );
  filled(byId("inputs"), {}, [systems, entry(span("badge", "Ref"), reference, size)]);
}

function verdict({ systems: [a, b], wer_change_interval: [low, high], utterances }) {
  const difference = b.errors - a.errors;
  if (!difference) return `A and B make the same number of ${UNIT} errors.`;
  const share = a.errors ? ` (${((100 * Math.abs(difference)) / a.errors).toFixed(1)}% relative)` : "";
  const errors = counted(Math.abs(difference), `${difference < 0 ? "fewer" : "more"} ${UNIT} error`);
  const finding = `B makes ${errors} than A${share}.`;
  if (utterances < FEW_UTTERANCES) return `${finding} There are too few utterances to trust the intervals.`;
  const chance = low <= 0 && high >= 0;
  return `${finding} The 95% interval of the change ${chance ? "includes zero, so this may be chance" : "excludes zero"}.`;
}

function cards(figures) {
  const card = (title, value, remark) =>
    element("div", { class: "card" }, span("hint", title), element("strong", {}, value), span("hint", remark));
  return element(
    "div",
    { class: "cards" },
    figures.systems.map((system, index) =>
      card([`${RATE_NAME} of `, badge(index)], `${rate(system.wer)}%`, range(system.wer_interval)),
    ),
    card("Change in points", change(figures.wer_change), range(figures.wer_change_interval, signed)),
    card(
      "Probability of improvement",
      probability(figures.probability_of_improvement),
      `${counted(figures.better, "utterance")} better, ${count(figures.worse)}\u00a0worse`,
    ),
  );
}

function rateTable(figures) {
  const [a, b] = figures.systems;
  const withInterval = (value, interval, print) => [value, " ", span("interval", range(interval, print))];
  const rates = (title, key) => [
    title,
    ...[a, b].map((system) => withInterval(rate(system[key]), system[`${key}_interval`])),
    withInterval(change(figures[`${key}_change`]), figures[`${key}_change_interval`], signed),
  ];
  const counts = (title, key) => [title, count(a[key]), count(b[key]), change(b[key] - a[key], count)];
  return plainTable(
    "Error rates",
    ["Measure", badge(0), badge(1), CHANGE_TITLE],
    [
      rates(`${RATE_NAME}, %`, "wer"),
      rates("SER, %", "ser"),
      counts(`${UNITS.slice(0, -1)} errors`, "errors"),
      counts("Substitutions", "sub"),
      counts("Deletions", "del"),
      counts("Insertions", "ins"),
    ],
  );
}

function unmatched(data) {
  const notice = (index, key, what) => {
    const total = data.figures.systems[index][key];
    const ids = data[key][index];
    const listed = [verbatim(ids.join(", ")), total > ids.length ? ", …" : ""];
    return total > 0 && element("p", { class: "notice" }, badge(index), ` ${what(total)}: `, listed);
  };
  const fate = data.missingScored ? "counted as all deleted" : "left out for both systems";
  return [0, 1].map((index) => [
    notice(index, "missing", (total) => `lacks ${counted(total, "utterance")}, ${fate}`),
    notice(index, "extra", (total) => `has ${counted(total, "utterance")} outside the reference set, not scored`),
  ]);
}

function showSummary(data) {
  showInputs(data);
  filled(byId("summary"), {}, [
    element("p", { id: "verdict" }, verdict(data.figures)),
    unmatched(data),
    cards(data.figures),
    rateTable(data.figures),
    hint(
      `Ranges are 95% intervals from ${count(data.replications)} bootstrap sets of utterances. `,
      "Both systems are scored on the same sets, and the probability of improvement is the share in which B makes fewer errors. ",
      `${UNITS} are aligned with ${data.sclite ? "sclite's" : "Kaldi's"} costs.`,
    ),
  ]);
}
