// A table that sorts, filters and pages. Only one page is ever in the document.
//
// A row is a number below `length`. A column has a `title`, a `cell(row)` to show and perhaps a
// `key(row)` to sort by, at first downward unless `ascending`. `detail(row)` fills a second line.
class PagedTable {
  constructor({ label, length, columns, pageSize, sortBy, detail }) {
    Object.assign(this, { length, columns, pageSize, detail });
    this.headings = columns.map((column, index) =>
      element(
        "th",
        { scope: "col", class: column.kind },
        column.key ? button("sort", () => this.sort(index), column.title) : column.title,
      ),
    );
    this.table = element("table", {}, element("thead", {}, element("tr", {}, this.headings)));
    this.status = element("span", { role: "status" });
    this.previous = button("previous", () => this.turn(this.page - 1), "Previous");
    this.next = button("next", () => this.turn(this.page + 1), "Next");
    this.number = element("input", {
      type: "number",
      min: 1,
      "aria-label": `Page of ${label}`,
      change: () => this.turn(Math.trunc(this.number.value) - 1),
    });
    this.turning = span("turning", this.previous, this.number, this.next);
    const pager = element("div", { class: "pager" }, this.status, this.turning);
    this.node = element("div", { class: "paged" }, scrolling(label, this.table), pager);
    this.keep = () => true;
    this.sort(sortBy);
  }

  sort(index) {
    const column = this.columns[index];
    this.ascending = index === this.sortedBy ? !this.ascending : Boolean(column.ascending);
    this.sortedBy = index;
    const sign = this.ascending ? 1 : -1;
    const rows = indices(this.length);
    const keys = rows.map((row) => column.key(row));
    // Rows with no figure go last either way.
    this.order = rows
      .filter((row) => !Number.isNaN(keys[row]))
      .sort((a, b) => (keys[a] < keys[b] ? -sign : keys[a] > keys[b] ? sign : 0))
      .concat(rows.filter((row) => Number.isNaN(keys[row])));
    for (const heading of this.headings) heading.removeAttribute("aria-sort");
    this.headings[index].setAttribute("aria-sort", this.ascending ? "ascending" : "descending");
    this.filter(this.keep);
  }

  filter(keep) {
    this.keep = keep;
    this.rows = this.order.filter(keep);
    this.show(0);
  }

  turn(page) {
    const before = this.page;
    this.show(page);
    if (this.page !== before && this.node.getBoundingClientRect().top < 0) this.node.scrollIntoView();
  }

  show(page) {
    const pages = Math.max(Math.ceil(this.rows.length / this.pageSize), 1);
    this.page = Math.min(Math.max(page, 0), pages - 1);
    const first = this.page * this.pageSize;
    const shown = this.rows.slice(first, first + this.pageSize);
    this.table.replaceChildren(this.table.tHead, ...shown.map((row) => this.body(row)));
    this.status.textContent = shown.length
      ? `${count(first + 1)}–${count(first + shown.length)} of ${count(this.rows.length)}`
      : "Nothing matches";
    Object.assign(this.number, { max: pages, value: this.page + 1 });
    this.turning.hidden = pages === 1;
    // A button that is truly disabled would drop the keyboard's focus.
    this.previous.setAttribute("aria-disabled", this.page === 0);
    this.next.setAttribute("aria-disabled", this.page === pages - 1);
  }

  body(row) {
    const cells = this.columns.map((column, index) =>
      element(index ? "td" : "th", { class: column.kind, scope: index ? undefined : "row" }, column.cell(row)),
    );
    const detail = this.detail && element("td", { colspan: cells.length }, this.detail(row));
    return element("tbody", {}, element("tr", {}, cells), detail && element("tr", { class: "detail" }, detail));
  }
}

const numberColumn = (title, key, print = count, kind = undefined) => ({
  title,
  key,
  kind,
  cell: (row) => print(key(row)),
});
