// The campaign page's plots, and what its forms need beyond their plain fields.
const moduleChoice = document.getElementById("module");

async function refreshPlots() {
  const response = await fetch(`${location.pathname}/plots?module=${encodeURIComponent(moduleChoice.value)}`);
  for (const [name, figure] of Object.entries(await response.json())) {
    await drawPlot(document.getElementById(`plot-${name}`), figure);
  }
}

function typedTable(form) {
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  const rows = [...form.querySelectorAll("[data-module]")]
    .map((row) => [quoted(row.dataset.module), ...[...row.querySelectorAll("input")].map((input) => input.value.trim())])
    .filter((cells) => cells[1] || cells[2]);
  if (!rows.length) throw new Error("Type a result, or choose a file.");
  return ["module\tpmax_w\tisc_a", ...rows.map((cells) => cells.join("\t"))].join("\n");
}

Object.assign(FORMS, {
  amend: {
    body: ({ change, reason, ...given }) => ({
      reason,
      step: Number(document.getElementById("head").dataset.step),
      [change]: { sweep_now: true, end_step: true, remove: [given.remove], at: given.at ?? "now" }[change] ?? given[change] ?? "",
    }),
    done: (reply) => ["The amendment is recorded.", ...reply.warnings].join("\n"),
  },
  note: {
    async body({ attachment, ...given }, form) {
      if (attachment?.size > form.dataset.mostBytes) throw new Error(`${attachment.name} is too large.`);
      return { ...given, attachment: attachment && { file: attachment.name, base64: await asBase64(attachment) } };
    },
  },
  flash: {
    body: async ({ table, ...given }, form) =>
      table ? { ...given, file: table.name, base64: await asBase64(table) } : { ...given, file: "the dashboard's form", text: typedTable(form) },
    done: (reply) => [reply.summary, ...reply.warnings].join("\n"),
  },
  continuity: {
    body: (given, form) => ({ ...given, modules: [...form.querySelectorAll("[data-tested]:checked")].map((box) => box.dataset.tested) }),
  },
  issue: {
    done(reply) {
      location.href = `/api/v1${location.pathname}/report`;
      return `Issued as ${reply.number}, revision ${reply.revision}.`;
    },
  },
  "put-away": {
    body: (given, form) => ({ ...given, ...("undo" in form.elements.action.selectedOptions[0].dataset && { undo: true }) }),
    done(reply) {
      if (reply.deleted) location.href = "/campaigns";
      return reply.deleted ? "It is deleted." : reply.archived_at ? "It is archived." : "It is out of the archive.";
    },
  },
});

function showAmendmentFields() {
  const form = document.getElementById("amend");
  for (const part of form?.querySelectorAll("[data-change]") ?? []) part.hidden = part.dataset.change !== form.elements.change.value;
}

function openTarget() {
  document.getElementById(location.hash.slice(1))?.closest("details")?.setAttribute("open", "");
}

moduleChoice.addEventListener("change", refreshPlots);
document.getElementById("amend")?.addEventListener("input", showAmendmentFields);
document.addEventListener("sent", () => { showAmendmentFields(); refreshPlots().catch(() => {}); });
window.addEventListener("hashchange", openTarget);
openTarget();
repeatedly(async () => document.hidden || refreshPlots(), 4000);
