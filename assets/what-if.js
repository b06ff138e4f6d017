/* The browser's part of the fire editor, the file pickers and the buttons of `dashboard/ui/actions.py`. */
(() => {
  const { h } = emberline;
  const megabytes = (bytes) => `${Math.ceil(bytes / 1e6).toLocaleString("en-US")} MB`;

  function refusal(files, mostFiles, mostBytes) {
    if (files.length > mostFiles) return `Choose ${mostFiles === 1 ? "one file" : `at most ${mostFiles} files`} here.`;
    const large = files.find((file) => file.size > mostBytes);
    return large && `${large.name} is ${megabytes(large.size)}, over the limit of ${megabytes(mostBytes)} for one file.`;
  }

  /* Resolves to the file's reference. `fetch` cannot report how far an upload has come. */
  function send(file, request, onShare) {
    return new Promise((resolve, reject) => {
      const fail = (why) => reject(new Error(why ?? `${file.name} could not be sent to the server.`));
      request.open("POST", "upload");
      request.responseType = "json";
      request.setRequestHeader("X-File-Name", encodeURIComponent(file.name));
      request.upload.onprogress = ({ loaded, total }) => onShare(loaded / (total || 1));
      request.onload = () => (request.response?.reference ? resolve(request.response.reference) : fail(request.response?.error));
      request.onerror = () => fail();
      request.send(file);
    });
  }

  function FilePicker({ id, label, about, most_files: mostFiles, most_bytes: mostBytes, setProps }) {
    const [share, setShare] = React.useState(null);
    const [error, setError] = React.useState("");
    const input = React.useRef(null);
    const request = React.useRef(null);
    React.useEffect(() => () => request.current?.abort(), []);

    async function take(files) {
      const refused = refusal(files, mostFiles, mostBytes);
      setError(refused ?? "");
      if (refused || !files.length) return;
      request.current?.abort();
      try {
        const references = [];
        for (const file of files) references.push(await send(file, (request.current = new XMLHttpRequest()), setShare));
        setProps({ picked: { references, time: performance.now() } });
      } catch ({ message }) {
        setError(message);
      }
      setShare(null);
    }

    const onChange = ({ target }) => {
      take([...target.files]);
      target.value = ""; // or the same file, mended and chosen again, would raise no event
    };
    const button = {
      type: "button",
      className: "button",
      "aria-label": about ? `${label}: ${about}` : undefined,
      onClick: () => input.current.click(),
      onDragOver: (event) => event.preventDefault(),
      onDrop: (event) => {
        event.preventDefault();
        take([...event.dataTransfer.files]);
      },
    };
    const text = share === null ? label : `${Math.round(100 * share)}%`;
    return h(
      "div",
      { id, className: "file-picker" },
      h("button", button, h("i", { className: "bi bi-upload", "aria-hidden": true }), text),
      h("input", { ref: input, type: "file", hidden: true, multiple: mostFiles > 1, onChange }),
      error && h("p", { className: "note bad", role: "alert" }, `${error} Nothing has changed.`),
    );
  }

  emberline.onClick("button[data-verb]", (button) => {
    const { store, verb, row } = button.dataset;
    // The button is about to go, and the keyboard should not be sent back to the top of the page.
    if (verb === "add") document.getElementById("fire-search").focus();
    else if (verb === "remove" || verb === "open") button.closest("[tabindex]")?.focus();
    emberline.put(store, { verb, row: Number(row), time: performance.now() });
  });
  emberline.onClick("#data-pick-fire", () => {
    dash_clientside.set_props("data-dialog", { is_open: false });
    emberline.goTo("fires");
  });

  emberline.FilePicker = FilePicker;
})();
