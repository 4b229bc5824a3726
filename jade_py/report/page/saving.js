// Saves a chart or a table as CSV.

// A spreadsheet runs text that starts like a formula. The guard is that of the run's own CSV files.
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const guarded = /^[=+\-@\t\r']/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

// Columns are named after the axes, so figures in different units never share one.
function seriesRows(view, panel, series) {
  const values = panel.bars ? panel.x : panel.y;
  return series.x.map((x, at) => ({
    run: series.run,
    ...(view.name && { view: view.name }),
    ...(panel.title && { panel: panel.title }),
    ...(series.name && { series: series.name }),
    [panel.x]: x,
    ...(series.y && { [panel.y]: series.y[at] }),
    ...(series.low && { [`${values}, low`]: series.low[at], [`${values}, high`]: series.high[at] }),
  }));
}

function chartRows(views) {
  return views.flatMap((view) =>
    view.panels.flatMap((panel) => panel.series.flatMap((series) => seriesRows(view, panel, series))),
  );
}

function csv(rows) {
  const columns = [...new Set(["run", ...rows.flatMap(Object.keys)])];
  const lines = rows.map((row) => {
    const { name, record } = RUNS.get(row.run);
    return [name, ...columns.slice(1).map((column) => row[column]), record];
  });
  return [[...columns, "record"], ...lines].map((line) => `${line.map(csvCell).join(",")}\r\n`).join("");
}

for (const button of document.querySelectorAll("[data-save]")) {
  button.addEventListener("click", () => {
    const key = button.dataset.save;
    // Without the byte-order mark, Excel misreads names that are not ASCII.
    const file = new Blob(["\ufeff", csv(DATA.sheets[key] ?? chartRows(DATA.charts[key]))], { type: "text/csv" });
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: `${key}.csv` }).click();
  });
}
