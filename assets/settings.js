/* The form of `tools/settings.py`: a few settings up front, and the others behind one fold, with a search. */
(() => {
  const { h, use, edit, valueOf } = emberline;
  const drawer = () => document.getElementById("settings");

  function Setting({ name, label, help, kind, allowed, assumed, value, changed }) {
    const title = h("span", null, label, assumed && " (assumed)", changed && h("em", null, "changed"));
    const commit = (chosen) => edit({ [name]: chosen === "" ? null : chosen });
    let control;
    if (kind === "bool") {
      control = h("input", { type: "checkbox", role: "switch", className: "form-check-input", checked: value, onChange: () => commit(!value) });
    } else if (kind === "str" && allowed.length) {
      const options = allowed.map((each) => h("option", { key: each, value: each }, each[0].toUpperCase() + each.slice(1).replaceAll("-", " ")));
      control = h("select", { className: "form-select", value, onChange: ({ target }) => commit(target.value) }, options);
    } else {
      // Text, and checked by the engine: a number field reports what it cannot read as empty, which means the default.
      const asNumber = (text) => (kind !== "str" && text && Number.isFinite(Number(text)) ? Number(text) : text);
      control = h(emberline.Typed, { inputMode: kind === "str" ? "text" : "decimal", value, commit: (text) => commit(asNumber(text)) });
    }
    return h("div", { className: `setting ${kind}`, "data-setting": name }, h("label", null, title, control), h("small", null, help));
  }

  function Settings({ settings, front }) {
    const query = use("address", (address) => address && emberline.without(address.query, emberline.OF_THE_PLAN));
    const [search, setSearch] = React.useState("");
    const all = settings.map((each) => ({ ...each, key: each.name, value: valueOf(each.name, query), changed: !emberline.same(valueOf(each.name, query), emberline.constants?.defaults[each.name]) }));
    const changed = all.filter((each) => each.changed);
    React.useEffect(() => void (document.getElementById("settings-open").dataset.changed = changed.length || ""));
    if (query === undefined) return null;
    const others = all.filter(({ name }) => !front.includes(name));
    const words = search.toLowerCase().split(/\s+/);
    const found = others.filter(({ name, label, help, group }) => words.every((word) => `${name} ${label} ${help} ${group}`.toLowerCase().includes(word)));
    const groups = [...new Set(found.map(({ group }) => group))].map((title) =>
      h("div", { key: title }, h("h3", null, title), found.filter(({ group }) => group === title).map((each) => h(Setting, each))),
    );
    const restore = () => {
      edit(Object.fromEntries(changed.map(({ name }) => [name, null])));
      emberline.showNotice({ text: `Restored: ${changed.map(({ label }) => label).join("; ")}. The browser's Back undoes this.`, tone: "good" });
    };
    const behind = others.filter((each) => each.changed).length;
    return h(
      "div",
      null,
      h(
        "header",
        null,
        h("h2", null, "Settings"),
        h("button", { id: "settings-reset", type: "button", className: "button", disabled: !changed.length, onClick: restore }, `Restore the defaults${changed.length ? ` (${changed.length})` : ""}`),
        h("button", { id: "settings-close", type: "button", className: "button icon", "aria-label": "Close the settings" }, emberline.icon("x-lg")),
      ),
      front.flatMap((name) => all.filter((each) => each.name === name).map((each) => h(Setting, each))),
      h(
        "details",
        { className: "folded", id: "more-settings" },
        h("summary", null, `${others.length} more`, behind > 0 && h("em", null, `${behind} changed`)),
        h("input", { type: "search", className: "form-control", "aria-label": "Find a setting", placeholder: "Find a setting", value: search, onChange: ({ target }) => setSearch(target.value) }),
        groups.length ? groups : h("p", { className: "empty" }, "No other setting matches."),
      ),
    );
  }

  function show(open) {
    drawer().hidden = !open;
    document.getElementById("settings-open").setAttribute("aria-expanded", open);
    document.getElementById(open ? "settings-close" : "settings-open").focus();
  }
  emberline.onClick("#settings-open, #settings-close", () => show(drawer().hidden));
  document.addEventListener("keydown", (event) => event.key === "Escape" && drawer()?.hidden === false && show(false));
  emberline.Settings = Settings;
})();
