function showReport(data) {
  const list = new UtteranceList(data);
  const showOnly = (label, inSubset) => list.showOnly(label, inSubset);
  showSummary(data);
  showGroups(data, showOnly);
  showConfusions(data, showOnly);
  showSweep(data);
  for (const section of document.querySelectorAll("section")) {
    byId("sections").append(element("a", { href: `#${section.id}` }, section.querySelector("h2").textContent));
  }
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("[type=search]")) return;
    event.preventDefault();
    byId("utterances").scrollIntoView();
    byId("search").focus();
  });
}

showReport(JSON.parse(byId("data").textContent));
