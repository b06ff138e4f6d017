/* The browser's part of the day's dialog, the real-time load and the day-ahead tab. */
(() => {
  const send = emberline.sender("real-time-signal");
  const { h } = emberline;
  const MOST_LISTED = 200;
  const STATES = { "": "As in the case", off: "Off", unavailable: "Unavailable" };

  /* Units marked when the search last changed come first, so that a row never moves from under the pointer. */
  emberline.UnitStates = ({ id, units, value, setProps }) => {
    const [search, setSearch] = React.useState("");
    const listed = React.useMemo(() => {
      const words = search.toLowerCase().split(/\s+/);
      const found = units.filter(({ label }) => words.every((word) => label.toLowerCase().includes(word)));
      return [...found.filter(({ key }) => value[key]), ...found.filter(({ key }) => !value[key])];
    }, [search, units]);
    const row = ({ key, label, now }) => {
      const onChange = ({ target }) => setProps({ value: { ...value, [key]: target.value } });
      const options = Object.entries(STATES).map(([state, text]) => h("option", { key: state, value: state }, text));
      const select = h("select", { className: "form-select", "aria-label": label, value: value[key] ?? "", onChange }, options);
      return h("li", { key, className: value[key] ? "marked" : "" }, h("span", null, label, " ", h("small", null, now)), select);
    };
    const marked = Object.values(value).filter(Boolean).length;
    const field = { type: "search", className: "form-control", placeholder: "Find a unit by name or number", value: search };
    return h(
      "div",
      { id },
      h(
        "label",
        { className: "field" },
        h("span", null, "Units out of service", marked ? ` (${marked} marked)` : ""),
        h("input", { ...field, onChange: ({ target }) => setSearch(target.value) }),
      ),
      h("ul", null, listed.slice(0, MOST_LISTED).map(row)),
      listed.length ? null : h("p", { className: "empty" }, "No unit matches."),
      h("small", null, listed.length > MOST_LISTED ? "Search to see the others. " : "", "The day-ahead plan may start a unit that is off, but not one that is unavailable."),
    );
  };

  emberline.watch("shown", ({ plan }) => plan && send({ query: emberline.without(plan.query, emberline.OF_THE_PLAN) }));

  // Each button is redrawn by its own press, and the keyboard should not be sent back to the top of the page.
  emberline.onClick("[name=use-day-ahead]", (button) => {
    button.closest("[tabindex]").focus();
    emberline.edit({ day_ahead: button.value || null });
  });
  function openHour(at, started) {
    const assumed = !emberline.valueOf("day_date") && !emberline.valueOf("profile");
    const date = assumed ? { day_date: document.getElementById("whole-day-date").placeholder } : {};
    emberline.edit({ ...date, at: at === "" ? null : at, started: started || null, load_scale: null, hour: null, day_ahead: null });
  }
  emberline.onPoint("whole-day-graph", ({ customdata }, point) => openHour(...customdata[point]));
  emberline.onClick("[name=open-hour]", (button) => {
    button.closest("[tabindex]").focus();
    const [at, ...started] = button.value.split(" ");
    openHour(at, started.join(" "));
  });
  emberline.onClick("[name=drop-profile]", (button) => {
    button.closest("[tabindex]").focus();
    emberline.edit({ profile: null, at: null, started: null });
  });
  emberline.onClick("[name=take-off-line]", (button) => {
    document.getElementById("day-open").focus();
    emberline.edit({ unavailable: [...new Set([...emberline.valueOf("unavailable"), ...button.value.split(",")])].join() });
  });
})();
