/* The React side of `dashboard/ui/components.py`. React writes every string as text. */
(() => {
  const { h, use, published, publish } = emberline;

  function formatted(value, { digits, signed }) {
    if (value === null || value === undefined) return "–";
    if (digits === null || typeof value !== "number") return String(value);
    const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
    const size = Math.abs(value).toLocaleString("en-US", options);
    return (/[1-9]/.test(size) ? (value < 0 ? "−" : signed ? "+" : "") : "") + size;
  }

  /* Names before numbers: a key such as "(3831-NN)" is set back, and never broken across lines. */
  const withQuietKeys = (text) =>
    text.split(/(\(\d[\w-]*\))/).map((part, at) => (at % 2 ? h("span", { key: at, className: "id" }, part) : part));

  function sorted(rows, order) {
    if (!order) return rows;
    const compare = (a, b) => (typeof a === "number" ? a - b : String(a).localeCompare(b, "en", { numeric: true }));
    const known = (row) => (row[order.field] ?? null) !== null;
    const inOrder = rows.filter(known).sort((a, b) => order.sign * compare(a[order.field], b[order.field]));
    return [...inOrder, ...rows.filter((row) => !known(row))];
  }

  function onRowKey(event, key) {
    const row = event.currentTarget;
    if (event.key === "Enter" || event.key === " ") emberline.toggleSelected(key);
    else if (event.key === "ArrowDown") row.nextElementSibling?.focus();
    else if (event.key === "ArrowUp") row.previousElementSibling?.focus();
    else return;
    event.preventDefault();
  }

  function Table({ label, columns, rows, empty, first }) {
    const [order, setOrder] = React.useState(null);
    const [more, setMore] = React.useState(0);
    const chosen = use("selected");
    const body = React.useRef(null);
    React.useEffect(() => {
      if (chosen) body.current?.querySelector(".selected")?.scrollIntoView({ block: "nearest" });
    }, [chosen]);
    if (!rows.length) return h("p", { className: "empty" }, empty);

    const visible = sorted(rows, order).filter((row, at) => at < first + more || (chosen && row.key === chosen));
    const hidden = rows.length - visible.length;
    const largest = columns.map(({ field }) => rows.reduce((most, row) => Math.max(most, Math.abs(row[field]) || 0), 0));
    const heads = columns.map(({ field, title, digits, help }) => {
      const sign = order?.field === field ? order.sign : 0;
      const opening = digits === null ? 1 : -1;
      const onClick = () => setOrder(sign === -opening ? null : { field, sign: sign ? -sign : opening });
      const sort = sign ? (sign > 0 ? "ascending" : "descending") : undefined;
      const props = { key: field, scope: "col", className: digits === null ? "" : "number", "aria-sort": sort };
      return h("th", props, h("button", { type: "button", title: help || undefined, onClick }, title));
    });
    const lines = visible.map((row, at) => {
      const cells = columns.map((column, index) => {
        const share = Math.abs(row[column.field]) / largest[index] || 0;
        const className = column.digits === null ? "" : column.bar ? "number bar" : "number";
        const style = column.bar ? { "--share": share } : undefined;
        return h("td", { key: column.field, className, style }, withQuietKeys(formatted(row[column.field], column)));
      });
      const isChosen = Boolean(chosen) && row.key === chosen;
      const picking = {
        tabIndex: at === visible.findIndex((each) => each.key) ? 0 : -1,
        "data-key": row.key,
        "aria-current": isChosen || undefined,
        onClick: () => emberline.toggleSelected(row.key),
        onKeyDown: (event) => onRowKey(event, row.key),
      };
      const className = `${row.tone ?? ""} ${isChosen ? "selected" : ""}`;
      return h("tr", { key: at, className, ...(row.key ? picking : {}) }, cells);
    });
    const step = Math.min(hidden, 200);
    const fold = { type: "button", className: "link more", onClick: () => setMore(hidden ? more + step : 0) };
    return h(
      "div",
      { className: "data-table" },
      h("table", { "aria-label": label }, h("thead", null, h("tr", null, heads)), h("tbody", { ref: body }, lines)),
      (hidden > 0 || more > 0) && h("button", fold, hidden ? `Show ${step} more` : "Show fewer"),
    );
  }

  function Stats({ figures }) {
    const one = ({ label, value, unit, detail, tone }) =>
      h(
        "div",
        { key: label, className: `stat ${tone}`, "data-stat": label },
        h("div", { className: "stat-label" }, label),
        h("div", { className: "stat-value" }, value, h("small", null, unit)),
        h("div", { className: "stat-detail", title: detail }, detail),
      );
    return h("div", { className: "stats" }, figures.map(one));
  }

  /* With `choices`, its position is an index into pairs of a value and its name. */
  function Slider({ name, label, min, max, step, help, live, digits = 2, choices, fallback }) {
    const [held, setHeld] = React.useState(null);
    const given = use("address", (address) => address && emberline.valueOf(name, address.query));
    const hint = use("map-grid", (grid) => (name === "risk" ? grid?.hint : null));
    const input = React.useRef(null);
    const pressed = React.useRef(null);
    React.useEffect(() => {
      // React's onChange fires all along a drag. The browser's own event waits for the release.
      const element = input.current;
      const release = () => {
        if (!live) emberline.edit({ [name]: choices?.[element.value][0] ?? Number(element.value) });
        setHeld(null);
      };
      element.addEventListener("change", release);
      return () => element.removeEventListener("change", release);
    }, [choices]);
    const chosen = choices ? choices.findIndex(([value]) => value === given) : given;
    const now = held ?? (choices && chosen < 0 ? fallback : chosen) ?? min;
    const text = choices?.[now][1] ?? now.toFixed(digits);
    const range = {
      ref: input,
      type: "range",
      id: `${name}-slider`,
      min,
      max,
      step,
      value: now,
      title: help,
      style: { "--share": Math.min(Math.max((now - min) / (max - min), 0), 1) },
      "aria-valuetext": text,
      onChange: ({ target }) => (live ? emberline.move(name, Number(target.value), pressed.current) : setHeld(Number(target.value))),
      onPointerDown: ({ timeStamp }) => (pressed.current = timeStamp),
      onPointerUp: () => ((pressed.current = null), emberline.rest()),
    };
    const useHint = () => emberline.edit({ risk: hint.risk });
    return h(
      "div",
      { className: "slider" },
      h("label", { htmlFor: range.id, title: help }, label),
      hint && h("button", { id: "risk-hint", type: "button", className: "link", title: hint.why, onClick: useHint }, `index suggests ${hint.risk.toFixed(2)}`),
      h("span", { className: "reading", "aria-hidden": true }, text),
      h("input", range),
    );
  }

  /* A field whose text counts once it is entered or left. */
  function Typed({ value, commit, ...props }) {
    const [typed, setTyped] = React.useState(null);
    const done = () => {
      if (typed !== null) commit(typed.trim());
      setTyped(null);
    };
    const events = { onChange: ({ target }) => setTyped(target.value), onBlur: done, onKeyDown: ({ key }) => key === "Enter" && done() };
    return h("input", { className: "form-control", value: typed ?? value ?? "", ...events, ...props });
  }

  function JobStatus({ id, status, poll, setProps }) {
    const [stopping, setStopping] = React.useState(false);
    const ask = (action) => setProps({ poll: { slot: poll.slot, action, count: (poll.count ?? 0) + 1 } });
    React.useEffect(() => {
      if (status?.state !== "running") return setStopping(false);
      const timer = setTimeout(() => ask(stopping ? "cancel" : "poll"), 30);
      return () => clearTimeout(timer);
    }, [status?.nonce, stopping]);
    if (!status || status.state === "done") return null;

    const button = (text, onClick) => h("button", { type: "button", className: "button", onClick }, text);
    if (status.state !== "running") {
      return h(
        "div",
        { id, className: `job ${status.state}`, role: "alert" },
        h("i", { className: `bi bi-${status.error ? "x-octagon" : "stop-circle"}`, "aria-hidden": true }),
        h("span", { className: "job-text" }, status.error || "Cancelled."),
        button("Try again", () => ask("retry")),
      );
    }
    const percent = Math.round(100 * status.share);
    const bar = { className: "job-bar", role: "progressbar", "aria-label": status.step, "aria-valuenow": percent };
    return h(
      "div",
      { id, className: "job running" },
      h("span", { className: "job-text" }, stopping ? "Stopping" : status.step, percent ? ` · ${percent}%` : "…"),
      h("div", bar, h("div", { style: { width: `${percent}%` } })),
      button("Cancel", () => setStopping(true)),
    );
  }

  const toggleSelected = (key) => publish("selected", key === published.selected ? null : key);
  Object.assign(emberline, { Table, Stats, Slider, Typed, JobStatus, toggleSelected });
})();
