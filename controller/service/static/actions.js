// Buttons and forms that act. Each request has a key, so that it acts once, however often it is sent.
const pageLoaded = new Promise((resolve) => window.addEventListener("load", resolve));

class Cancelled extends Error {}

function toast(text, failed, shownMs = failed ? 15000 : 5000) {
  const element = document.getElementById("toast");
  Object.assign(element, { textContent: text, className: failed ? "failed" : "", hidden: false });
  clearTimeout(toast.timer);
  toast.timer = setTimeout(() => { element.hidden = true; }, shownMs);
}

function ask(question) {
  if (!confirm(question)) throw new Cancelled();
}

function newKey() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

async function post(url, body, key) {
  const headers = { "Content-Type": "application/json", ...(key && { "Idempotency-Key": key }) };
  let response, reply;
  try {
    response = await fetch(url, { method: "POST", headers, body: JSON.stringify(body) });
    reply = await response.json();
  } catch {
    throw new Error(`${document.body.dataset.station} does not answer, so it is not known whether this was done. Try again in a moment.`);
  }
  if (response.ok) return reply;
  if (reply.queried === "time") {
    ask(`${reply.detail}\n\nAccept that time?`);
    return post(url, { ...body, accept_time: true }, key);
  }
  throw new Error(typeof reply.detail === "string" ? reply.detail : "A field contains something that cannot be used. Check the form.");
}

function asBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1]);
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. Choose it again.`));
    reader.readAsDataURL(file);
  });
}

async function asUpload(file) {
  return { file: file.name, base64: await asBase64(file), yaml: /\.ya?ml$/i.test(file.name) };
}

function download(address) {
  Object.assign(document.createElement("a"), { href: address, download: "" }).click();
}

// An element keeps its key until its request has succeeded, so trying again after a lost answer is safe.
async function actOnce(element, act) {
  if (element.isActing) return;
  element.isActing = true;
  element.requestKey ??= newKey();
  try {
    await act(element.requestKey);
    element.requestKey = null;
  } catch (error) {
    if (!(error instanceof Cancelled)) toast(error.message, true);
  }
  element.isActing = false;
  document.dispatchEvent(new Event("acted"));
}

// The second click of a double click must not land on what the first one has brought.
document.addEventListener("click", (event) => {
  if (event.detail < 2 || !event.target.closest("button:not(#stop-all)")) return;
  event.preventDefault();
  event.stopPropagation();
}, { capture: true });

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-post]");
  if (!button) return;
  const { post: address, ask: question } = button.dataset;
  actOnce(button, async (key) => {
    if (question) ask(question);
    await post(address, undefined, key);
  });
});

// A form with data-send posts its filled fields as JSON, but for one that its address names in braces.
// FORMS, in forms.js, has what is particular to each.
document.addEventListener("input", (event) => {
  if (event.target.form) event.target.form.isBeingFilledIn = true;
});

document.addEventListener("toggle", (event) => {
  const form = event.target.querySelector("form");
  if (form && !event.target.open) form.isBeingFilledIn = false;
}, { capture: true });

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.dataset.send) return;
  event.preventDefault();
  const { body = (given) => given, done, kept } = FORMS[form.getAttribute("id")];
  const given = Object.fromEntries([...new FormData(form)].filter(([, value]) => value.name ?? value));
  actOnce(form, async (key) => {
    const sent = await body(given, form);
    const url = form.dataset.send.replace(/{(\w+)}/, (_, name) => {
      const part = encodeURIComponent(sent[name]);
      delete sent[name];
      return part;
    });
    // After a refusal too, the form catches up with the campaign. It then keeps what was typed.
    const reply = await post(url, sent, key).finally(() => { form.isBeingFilledIn = false; });
    toast(done(reply, form));
    if (!kept) form.reset();
  });
});

function stopAnswer(bench) {
  if (bench.confirmed) return `outputs off${bench.unfit_to_touch ? `, but still ${bench.unfit_to_touch}` : ""}`;
  return ["NOT confirmed off", ...bench.doubts].join(": ");
}

document.getElementById("stop-all").addEventListener("click", () => {
  toast("Stopping. Waiting for each bench to answer.", false, 60000);
  post("/api/v1/stop-everything").then(({ benches, problem }) => {
    const lines = benches.map((bench) => `${bench.bench} at ${bench.station}: ${stopAnswer(bench)}`);
    const failed = problem || benches.some((bench) => !bench.confirmed);
    toast([problem, ...lines].filter(Boolean).join("\n") || "There is no bench to stop.", failed, 60000);
  }, (error) => toast(error.message, true));
});
