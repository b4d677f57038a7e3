// The new-campaign form. It is checked as it is filled in, and only what was checked can be started.
const form = document.getElementById("new");
const verdict = document.getElementById("verdict");
const tryButton = document.getElementById("try-button");
const startButton = document.getElementById("start-button");
const mayOperate = !document.getElementById("stop-all").disabled;
const TEXTS = ["name", "operator", "customer", "job", "continues"];
const field = (name) => form.querySelector(`[name=${name}]`);
const valueOf = (name) => field(name).value;
let checks = 0;
let checked = null;

// The key stays with this entry of the browser's history, so Back and Start again starts nothing new.
if (!history.state?.key) history.replaceState({ key: newKey() }, "");

async function modules() {
  const [file] = field("modules_file").files;
  const typed = valueOf("modules").trim();
  if (!file && !typed) return null;
  return { ...(file && (await asUpload(file))), text: typed || null };
}

async function campaign() {
  const profile = valueOf("profile");
  const parameters = [...form.querySelectorAll(`[data-profile="${profile}"] [data-parameter]`)];
  return {
    profile: profile || null,
    profile_yaml: profile ? null : valueOf("profile_yaml"),
    parameters: Object.fromEntries(parameters.map((input) => [input.dataset.parameter, input.value])),
    bench: valueOf("bench"),
    modules: await modules(),
    ...Object.fromEntries(TEXTS.map((name) => [name, valueOf(name).trim() || null])),
    start: valueOf("start") || "now",
  };
}

function say(text, kind) {
  Object.assign(verdict, { textContent: text, className: `notice ${kind}` });
}

function allow(body) {
  checked = body;
  tryButton.disabled = startButton.disabled = !body;
}

function show(plan) {
  const lines = [
    `${plan.profile} fits ${plan.bench}: ${plan.modules.length} ${plan.modules.length === 1 ? "module" : "modules"}, ${plan.stress_hours} h of stress, ${plan.sweeps} sweeps.`,
    `It starts about ${plan.expected_start}, and takes about ${plan.expected_hours.toFixed(0)} h, until ${plan.expected_end}.`,
    plan.flash_by && `The final flash test is due by ${plan.flash_by}.`,
  ];
  say([...lines.filter(Boolean), ...plan.warnings].join("\n"), plan.warnings.length ? "" : "plain");
  pageLoaded.then(() => drawPlot(document.getElementById("plot-timeline"), plan.plot));
}

async function check() {
  const turn = ++checks;
  let body, plan;
  try {
    body = await campaign();
    // A date with no time has no value, and would otherwise mean "now".
    if (field("start").validity.badInput) throw new Error("The start is not complete. Give its date and its time, or clear it.");
    plan = await post("/check-form", body);
  } catch (error) {
    plan = { problem: error.message };
  }
  if (turn !== checks) return;
  allow(plan.problem ? null : body);
  document.getElementById("plot-timeline").hidden = Boolean(plan.problem);
  const slots = (plan.slots ?? []).map((each) => `Slot ${each.slot}: ${each.module}${each.role === "control" ? " (control)" : ""}`);
  document.getElementById("slots").textContent = slots.join("\n");
  if (plan.problem) say(plan.problem, "alarm");
  else show(plan);
}

function changed() {
  checks++;
  allow(null);
  for (const part of form.querySelectorAll("fieldset")) part.hidden = part.dataset.profile !== valueOf("profile");
  startButton.textContent = valueOf("start") ? "Schedule" : "Start";
  clearTimeout(changed.timer);
  if (mayOperate) changed.timer = setTimeout(check, 300);
}

// Gives the campaign's address, or nothing if it was not queued.
async function queue(changes, key) {
  const body = checked;
  if (JSON.stringify(await campaign()) !== JSON.stringify(body)) return changed();
  try {
    const queued = await post("/api/v1/campaigns", { ...body, ...changes }, key);
    return `/campaigns/${encodeURIComponent(queued.campaign)}`;
  } catch (error) {
    say(error.message, "alarm");
  }
}

form.addEventListener("input", changed);
// The browser puts back what was filled in only after this script has run.
window.addEventListener("pageshow", () => setTimeout(changed));
// Enter in a field must not switch on high voltage.
form.addEventListener("keydown", (event) => event.key === "Enter" && event.target.matches("input") && event.preventDefault());
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const address = await queue({}, history.state.key);
  if (address) location.href = address;
});
tryButton.addEventListener("click", () => actOnce(tryButton, async (key) => {
  const address = await queue({ simulate: true, name: null, start: "now" }, key);
  if (!address) return;
  say("The trial is running, and this form is kept. ", "plain");
  verdict.append(Object.assign(document.createElement("a"), { href: address, target: "_blank", textContent: "Open the trial" }));
}));
changed();
