// The editor's requests: the live result, and a Monte Carlo run in the worker.
import { make, setup } from "./rows.js";

const editor = document.getElementById("editor");
const POLL_MS = 300;

function post(url, extra = []) {
  const { csrfmiddlewaretoken, definition } = editor.elements;
  const body = new URLSearchParams([["csrfmiddlewaretoken", csrfmiddlewaretoken.value], ["definition", definition.value], ...extra]);
  return fetch(url, { method: "POST", body });
}

// A dropped connection and a sign-in page both come back as an error to show.
const answerOf = (request) => request.then((response) => response.json()).catch(() => ({ error: setup.words.offline, finished: true }));

export const preview = () => answerOf(post(editor.dataset.preview));

export function offerMonteCarlo() {
  const [form, pane, progress] = ["run-form", "run", "run-progress"].map((id) => document.getElementById(id));
  const [bar, cancel] = progress.children;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const start = form.querySelector("button");
    const sent = editor.elements.definition.value;
    start.disabled = true;
    let state = await answerOf(post(form.action, new FormData(form)));
    const { poll, cancel: cancelUrl } = state;
    cancel.onclick = () => post(cancelUrl).catch(() => {});
    bar.value = 0;
    progress.hidden = !poll;
    while (poll && !state.finished) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      state = await answerOf(fetch(poll));
      bar.value = state.progress ?? 0;
    }
    if (state.html) pane.innerHTML = state.html;
    else pane.replaceChildren(make("p", { class: "alert alert-warning mb-0" }, state.error || state.status));
    pane.classList.toggle("is-stale", sent !== editor.elements.definition.value);
    progress.hidden = true;
    start.disabled = false;
  });
}
