// A table for each way of grouping the utterances.

const GROUPS_ON_A_PAGE = 12;
const groupName = (grouping, number) => grouping.groups[number].name || `(no ${grouping.by})`;

function changeBar(value, largest) {
  const bar = span(direction(value));
  bar.style.width = `${(50 * Math.abs(value)) / largest || 0}%`;
  return element("span", { class: "bar", "aria-hidden": true }, bar);
}

function groupColumns(grouping, choose) {
  const { groups } = grouping;
  const percent = (row, errors) => (groups[row].words ? (100 * errors) / groups[row].words : NaN);
  const gained = (row) => groups[row].errors[1] - groups[row].errors[0];
  const points = (row) => percent(row, gained(row));
  const largest = extent(groups.map((_, row) => Math.abs(points(row)) || 0))[1];
  const interval = (row) => groups[row].wer_change_interval;
  return [
    {
      title: grouping.by,
      ascending: true,
      key: (row) => groups[row].name.toLowerCase(),
      cell: (row) => button("link", () => choose(row), verbatim(groupName(grouping, row))),
    },
    numberColumn("Utterances", (row) => groups[row].utterances, count, "wide"),
    numberColumn(UNITS, (row) => groups[row].words),
    ...[0, 1].map((system) =>
      numberColumn(`${RATE_NAME} ${LETTERS[system]}`, (row) => percent(row, groups[row].errors[system]), rate),
    ),
    numberColumn(CHANGE_TITLE, points, change),
    { title: span("unseen", "Size of the change"), kind: "wide", cell: (row) => changeBar(points(row), largest) },
    groups.some((_, row) => interval(row)) && {
      title: "95% interval",
      kind: "wide",
      cell: (row) => span("interval", interval(row) ? range(interval(row), signed) : "–"),
    },
    numberColumn("Errors B − A", gained, (value) => change(value, count), "wide"),
  ].filter(Boolean);
}

function groupingRemark({ groups, wer_change_interval: interval, probability_of_improvement: share }) {
  const tally = (sign) => count(groups.filter(({ errors: [a, b] }) => Math.sign(b - a) === sign).length);
  return hint(
    `Of ${counted(groups.length, "group")}, B is better in ${tally(-1)} and worse in ${tally(1)}. `,
    interval &&
      `When the bootstrap draws whole groups, the change in ${RATE_NAME} is ${range(interval, signed)} points ` +
        `and the probability of improvement ${probability(share)}. `,
    "Choose a group to see its utterances.",
  );
}

function groupingPart(grouping, members, showOnly) {
  const choose = (group) =>
    showOnly([verbatim(grouping.by), " ", element("b", {}, verbatim(groupName(grouping, group)))], (row) => members[row] === group);
  const table = new PagedTable({
    label: `Groups by ${grouping.by}`,
    length: grouping.groups.length,
    columns: groupColumns(grouping, choose),
    pageSize: GROUPS_ON_A_PAGE,
    sortBy: 2,
  });
  const search = element("input", {
    type: "search",
    placeholder: "Find a group",
    "aria-label": `Find a group by ${grouping.by}`,
    input: () => table.filter((row) => groupName(grouping, row).toLowerCase().includes(search.value.trim().toLowerCase())),
  });
  const heading = element("h3", {}, "By ", verbatim(grouping.by));
  return element(
    "div",
    { class: "grouping" },
    element("div", { class: "controls spread" }, heading, grouping.groups.length > GROUPS_ON_A_PAGE && search),
    groupingRemark(grouping),
    table.node,
  );
}

function showGroups({ figures: { groupings }, members }, showOnly) {
  const parts = groupings.map((grouping, index) => groupingPart(grouping, members[index], showOnly));
  const advice = "For rates by speaker or topic, give a data folder or a table as REF or as --context, and name its column with --by.";
  filled(byId("groups"), {}, parts.length ? parts : [hint(advice)]);
}
