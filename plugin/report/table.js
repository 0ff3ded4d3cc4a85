// The table shows one page at a time, so that it is as quick with thousands of rows as with ten.

const PAGE = 20;
const VERDICT_ORDER = { no: 0, unknown: 1, yes: 2 };
const columns = [
  { title: "Name", compare: (a, b) => collator.compare(a.label, b.label) },
  ...rungs.map((rung, at) => ({
    title: rung.name,
    compare: (a, b) => VERDICT_ORDER[a.verdicts[at]] - VERDICT_ORDER[b.verdicts[at]],
  })),
  { title: "Exact", compare: (a, b) => a.exact - b.exact },
];
const view = { rows: queries, page: 0, column: null, direction: 1 };

function passes(query, filter) {
  if (filter === "harder") return query.tier > 0;
  return filter === "inexact" ? !query.exact : !filter || tiers[query.tier].key === filter;
}

function refresh() {
  const words = byId("search").value.toLowerCase().trim();
  const filter = byId("filter").value;
  view.rows = queries.filter((query) => {
    query.searched ??= [query.label, query.name, ...(query.blame ?? []).map((number) => texts[number])]
      .join("\n")
      .toLowerCase();
    return passes(query, filter) && query.searched.includes(words);
  });
  if (view.column) view.rows.sort((a, b) => view.direction * view.column.compare(a, b));
  showPage(0);
}

function row(query) {
  const name = element("button", { class: "link" }, mark(query), " ", query.label);
  const cells = [...query.verdicts.map(verdict), query.exact ? "yes" : query.exactIf ? "if" : element("b", {}, "no")];
  return element(
    "tr",
    selectable(query),
    element("th", { scope: "row" }, name),
    cells.map((cell) => element("td", {}, cell)),
  );
}

function showPage(page) {
  const [first, total] = [page * PAGE, view.rows.length];
  const rows = view.rows.slice(first, first + PAGE);
  view.page = page;
  byId("table").tBodies[0].replaceChildren(...rows.map(row));
  byId("position").textContent = total
    ? `${first + 1}–${first + rows.length} of ${total.toLocaleString("en")}`
    : "Nothing matches";
  byId("previous").hidden = byId("next").hidden = total <= PAGE;
  // A disabled button would lose the keyboard's focus.
  byId("previous").setAttribute("aria-disabled", page === 0);
  byId("next").setAttribute("aria-disabled", first + PAGE >= total);
}

function turn(pages) {
  const page = view.page + pages;
  if (page >= 0 && page * PAGE < view.rows.length) showPage(page);
}

function heading(column) {
  const button = element("button", { class: "link" }, column.title);
  const cell = element("th", { scope: "col" }, button);
  button.addEventListener("click", () => {
    view.direction = view.column === column ? -view.direction : 1;
    view.column = column;
    document.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    cell.setAttribute("aria-sort", view.direction > 0 ? "ascending" : "descending");
    refresh();
  });
  return cell;
}

function startTable() {
  byId("table").tHead.append(element("tr", {}, columns.map(heading)));
  byId("search").addEventListener("input", refresh);
  byId("filter").addEventListener("change", refresh);
  byId("previous").addEventListener("click", () => turn(-1));
  byId("next").addEventListener("click", () => turn(1));
  byId("table").addEventListener("keydown", (event) => {
    const current = event.target.closest("tbody tr");
    const other = { ArrowDown: current?.nextElementSibling, ArrowUp: current?.previousElementSibling }[event.key];
    if (!other) return;
    event.preventDefault();
    other.querySelector("button").focus();
    select(queries[other.dataset.query]);
  });
  refresh();
}
