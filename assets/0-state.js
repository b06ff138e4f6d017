/* What the scripts share: published values, clicks, the theme and the notice.
   The name puts this script first. Others add to `emberline`, which is also the namespace of `ui/components.py`. */
window.dash_clientside = window.dash_clientside || {};
window.emberline = window.dash_clientside.emberline = {};

(() => {
  const root = document.documentElement;
  const published = { theme: root.dataset.bsTheme };
  const watchers = new Map();
  const clicks = [];
  let noticeTimer;

  const put = (id, data) => dash_clientside.set_props(id, { data });
  const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

  /* Every Dash callback adds to a slider's delay, so what needs no server is passed about here instead. */
  function publish(name, value) {
    if (published[name] === value) return;
    published[name] = value;
    [...(watchers.get(name) ?? [])].forEach((watcher) => watcher(value));
  }

  /* Hear of each new value of these names. Returns the way to stop. */
  function watch(names, watcher) {
    const listed = names.split(" ");
    listed.forEach((name) => watchers.set(name, (watchers.get(name) ?? new Set()).add(watcher)));
    return () => listed.forEach((name) => watchers.get(name).delete(watcher));
  }

  /* A published value in a React component, which is drawn again when the part that it `pick`s changes. */
  function use(name, pick = (value) => value) {
    const subscribe = React.useCallback((watcher) => watch(name, watcher), [name]);
    return React.useSyncExternalStore(subscribe, () => pick(published[name]));
  }

  function Relay({ id, data }) {
    React.useEffect(() => void (data && publish(id, data)), [data]);
    return null;
  }

  function switchTheme() {
    root.dataset.bsTheme = root.dataset.bsTheme === "dark" ? "light" : "dark";
    publish("theme", root.dataset.bsTheme);
    try {
      localStorage.theme = root.dataset.bsTheme;
    } catch {
      // Storage is switched off, so the choice lasts only as long as the page.
    }
  }

  function showNotice({ text, tone }) {
    const box = document.getElementById("notice-box");
    box.dataset.tone = tone || "plain";
    document.getElementById("notice-text").textContent = text;
    clearTimeout(noticeTimer);
    if (tone !== "bad") noticeTimer = setTimeout(() => delete box.dataset.tone, 8000);
  }
  watch("notice", showNotice);

  // Dash says nothing when a callback cannot reach the server, which would leave the page looking merely slow.
  const plainFetch = window.fetch.bind(window);
  window.fetch = (...request) =>
    plainFetch(...request).catch((error) => {
      if (error.name !== "AbortError") showNotice({ text: "The server does not answer. Start it again, then reload this page.", tone: "bad" });
      throw error;
    });

  const onClick = (selector, act) => clicks.push([selector, act]);
  document.addEventListener("click", (event) => {
    for (const [selector, act] of clicks) {
      const element = event.target.closest?.(selector);
      if (element) act(element, event);
    }
  });
  const closeMenus = (kept) => document.querySelectorAll(".menu[open]").forEach((menu) => menu !== kept && (menu.open = false));
  onClick("body", (_, event) => closeMenus(event.target.closest(".menu")));
  document.addEventListener("keydown", (event) => event.key === "Escape" && closeMenus());
  onClick("#theme-switch", switchTheme);
  onClick("#notice-close", () => delete document.getElementById("notice-box").dataset.tone);
  onClick("#data-open, #export-open, #session-open", ({ id }) => dash_clientside.set_props(id.replace("open", "dialog"), { is_open: true }));

  Object.assign(emberline, {
    h: (...parts) => React.createElement(...parts),
    icon: (name) => React.createElement("i", { className: `bi bi-${name}`, "aria-hidden": true }),
    published,
    publish,
    watch,
    use,
    Relay,
    put,
    same,
    onClick,
    showNotice,
    /* A function that writes to a store, but only what differs from its last writing. */
    sender(id) {
      let last = null;
      return (data) => same(data, last) || put(id, (last = data));
    },
    /* Attributes of the whole page, for the style sheets. Writing one costs a pass over them, even if it is unchanged. */
    flag: (flags) => Object.entries(flags).forEach(([name, value]) => root.dataset[name] === String(value) || (root.dataset[name] = value)),
    colour: (name) => getComputedStyle(root).getPropertyValue(`--${name}`).trim(),
    hasWebGL: () => Boolean(document.createElement("canvas").getContext("webgl")),
  });
})();
