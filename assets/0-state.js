/* The page's state: the query in the address, the theme, the visible tab, and which results are out of date.
   The name puts this script first. Others add to `emberline`, which is also the namespace of `wiring.in_browser`. */
window.dash_clientside = window.dash_clientside || {};
window.emberline = window.dash_clientside.emberline = {};

(() => {
  const NUDGE_MS = 300;
  const root = document.documentElement;
  const shown = { case: null, plan: null, replay: null, advice: null };
  const clicks = [];
  const followers = [];
  const queryFollowers = new Set();
  let constants;
  let query = null;
  let tab = null;
  let noticeTimer;
  let lastEdit = {};
  let controlValues = new Map();

  const put = (id, data) => dash_clientside.set_props(id, { data });
  const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

  /* The query without some keys, in a form that can be compared. */
  function without(text, keys) {
    const given = new URLSearchParams(text);
    keys.forEach((key) => given.delete(key));
    given.sort();
    return given.toString();
  }

  const isCurrent = (signal) => without(signal.query, ["date"]) === without(query, ["date"]);

  function markStale() {
    for (const stage of ["plan", "replay"]) {
      root.dataset[stage] = !shown[stage] ? "none" : isCurrent(shown[stage]) ? "fresh" : "stale";
    }
    const [plan, replay] = [shown.plan, shown.replay].map((each) => each && without(each.query, ["date"]));
    root.dataset.proven = plan !== null && plan === replay;
  }

  function readAddress() {
    const now = location.search.slice(1);
    if (now !== query) {
      query = now;
      markStale();
      queryFollowers.forEach((follow) => follow());
      put("query", query);
    }
  }

  /* Change keys of the query, as one step of the history. Null removes a key. */
  function edit(keys, afresh = false, from = afresh ? "" : location.search) {
    const next = new URLSearchParams(from);
    for (const [key, value] of Object.entries(keys)) {
      if (value === null || value === constants.defaults[key]) next.delete(key);
      else next.set(key, value);
    }
    // A bare address opens what the command line named, so even the defaults need one key.
    if (!next.toString()) next.set("risk", constants.defaults.risk);
    const text = next.toString().replaceAll("%2C", ",");
    // An address that is opened again is tried again: the files that it lacked may have been given since.
    if (text === query) return afresh ? put("query", query) : undefined;
    // A slider nudged with the arrow keys is one step, not one for each press.
    const edited = { keys: Object.keys(keys).join(), time: performance.now() };
    const nudge = edited.keys === lastEdit.keys && edited.time - lastEdit.time < NUDGE_MS;
    history[nudge ? "replaceState" : "pushState"](null, "", `?${text}${location.hash}`);
    lastEdit = edited;
    readAddress();
  }

  const open = (text) => edit({}, true, text);

  function valueOf(key) {
    const texts = new URLSearchParams(location.search).getAll(key).filter(Boolean);
    const [text, fallback] = [texts.at(-1), constants.defaults[key]];
    if (!text) return fallback;
    if (typeof fallback === "boolean") return text.toLowerCase() === "true";
    if (Array.isArray(fallback)) return texts.join().split(",");
    if (typeof fallback === "string") return text;
    return Number.isFinite(Number(text)) ? Number(text) : fallback;
  }

  function showTab(id) {
    tab = id;
    emberline.markOpened(id);
    const { inMenu, title } = constants.tabs[id];
    const menu = document.getElementById("more");
    menu.firstChild.textContent = inMenu ? title : "More";
    menu.toggleAttribute("data-current", inMenu);
    for (const each of Object.keys(constants.tabs)) {
      const button = document.getElementById(`tab-${each}`);
      button.setAttribute(constants.tabs[each].inMenu ? "aria-current" : "aria-selected", each === id);
      button.tabIndex = each === (inMenu ? tabIds()[0] : id) || constants.tabs[each].inMenu ? 0 : -1;
      document.getElementById(`panel-${each}`).toggleAttribute("data-open", each === id);
    }
    root.dataset.wide = constants.tabs[id].wide;
    root.dataset.tab = id;
    const first = id === Object.keys(constants.tabs)[0];
    history.replaceState(null, "", `${location.pathname}${location.search}${first ? "" : `#${id}`}`);
  }

  function tabInAddress() {
    const ids = Object.keys(constants.tabs);
    const named = location.hash.slice(1);
    if (!Object.hasOwn(constants.sections, named)) return ids.includes(named) ? named : ids[0];
    keepInView(named);
    return constants.sections[named];
  }

  /* What is above a section fills in later, so the page follows it until the visitor takes over. */
  function keepInView(id) {
    const timer = setInterval(() => document.getElementById(id)?.scrollIntoView({ block: "start" }), 200);
    for (const type of ["pointerdown", "wheel", "keydown"]) addEventListener(type, () => clearInterval(timer), { once: true });
  }

  const tabIds = () => Object.keys(constants.tabs).filter((id) => !constants.tabs[id].inMenu);

  function stepTabs(event) {
    if (!event.target.matches?.(".tab-bar [role=tab]")) return;
    const ids = tabIds();
    const at = ids.indexOf(event.target.id.slice(4));
    const to = { ArrowRight: at + 1, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    const id = ids.at(to % ids.length);
    document.getElementById(`tab-${id}`).focus();
    put("tab", id);
  }

  function switchTheme() {
    root.dataset.bsTheme = root.dataset.bsTheme === "dark" ? "light" : "dark";
    put("theme", root.dataset.bsTheme);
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
  document.addEventListener("keydown", stepTabs);
  onClick(".tab-bar [role=tab], #more button", (button) => put("tab", button.id.slice(4)));
  onClick("#more button", () => document.querySelector("#more summary").focus());
  const closeMenu = () => document.getElementById("more")?.removeAttribute("open");
  onClick("body", (_, event) => event.target.closest("#more summary") || closeMenu());
  document.addEventListener("keydown", (event) => event.key === "Escape" && closeMenu());
  onClick("#theme-switch", switchTheme);
  onClick("#widen", () => (root.dataset.wide = root.dataset.wide !== "true"));
  onClick("#notice-close", () => delete document.getElementById("notice-box").dataset.tone);
  onClick("#settings-reset", () => edit(Object.fromEntries(constants.settings.map((key) => [key, null]))));
  onClick("#plan-undo", () => open(shown.plan.query));
  onClick("#plan-afresh", () => open(""));
  onClick("[name=use-risk]", (button) => edit({ risk: Number(button.value) }));

  Object.assign(emberline, {
    OF_THE_PLAN: ["risk", "confidence", "response"],
    edit,
    open,
    shown,
    put,
    same,
    without,
    valueOf,
    isCurrent,
    onClick,
    /* Hear of each new result. Every Dash callback adds to a slider's delay, even one that changes nothing. */
    onResults: (follow) => followers.push(follow),
    /* Hear of each change of the address. Returns the way to stop. */
    onQuery(follow) {
      queryFollowers.add(follow);
      return () => queryFollowers.delete(follow);
    },
    /* A function that writes to a store, but only what differs from its last writing. */
    sender(id) {
      let last = null;
      return (data) => same(data, last) || put(id, (last = data));
    },
    showNotice,
    colour: (name) => getComputedStyle(root).getPropertyValue(`--${name}`).trim(),
    hasWebGL: () => Boolean(document.createElement("canvas").getContext("webgl")),

    start(given) {
      constants = given;
      const follow = () => {
        readAddress();
        put("tab", tabInAddress());
      };
      addEventListener("popstate", follow);
      put("theme", root.dataset.bsTheme);
      follow();
    },

    applyEdits: ({ keys, afresh }) => edit(keys, afresh),

    /* Dash also calls this for a control that has just been added to the page, whose value is no one's choice. */
    controlsToQuery() {
      for (const { id, value = null } of dash_clientside.callback_context.inputs_list[0]) {
        const chosen = controlValues.has(id.bound) && !same(value, controlValues.get(id.bound));
        controlValues.set(id.bound, value);
        if (chosen && !same(value, valueOf(id.bound))) edit({ [id.bound]: value?.length === 0 ? null : value });
      }
    },

    queryToControls(_, ids, values) {
      if (!constants) return;
      const changed = constants.settings.filter((key) => !same(valueOf(key), constants.defaults[key])).length;
      document.getElementById("settings-changed").textContent = changed ? `${changed} changed` : "";
      controlValues = new Map(ids.map((id, at) => [id.bound, values[at]]));
      ids.forEach((id, at) => {
        if (!same(values[at], valueOf(id.bound))) dash_clientside.set_props(id, { value: valueOf(id.bound) });
      });
    },

    announceReplay({ signal, failures }) {
      put({ "map-layer": "failures" }, failures);
      if (signal) ["replay-signal", "advice-request"].forEach((id) => put(id, signal));
    },

    /* Only the visible tab is told of a new result, so a hidden one costs nothing. */
    passSignals(id, grid, plan, replay, passed) {
      Object.assign(shown, { case: grid, plan, replay });
      markStale();
      followers.forEach((follow) => follow());
      if (id && id !== tab) showTab(id);
      return Object.entries(constants.tabs).map(([each, { needs }], at) =>
        each === id && shown[needs] && !same(shown[needs], passed[at]) ? shown[needs] : dash_clientside.no_update,
      );
    },
  });
})();
