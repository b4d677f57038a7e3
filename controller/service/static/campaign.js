// The campaign page's plots, and what its forms need beyond their plain fields.
const moduleChoice = document.getElementById("module");
const CANNOT_BE_UNDONE = "This cannot be undone.";

async function refreshPlots() {
  await pageLoaded;
  const response = await fetch(`${location.pathname}/plots?module=${encodeURIComponent(moduleChoice.value)}`);
  for (const [name, figure] of Object.entries(await response.json())) {
    await drawPlot(document.getElementById(`plot-${name}`), figure);
  }
}

function typedResults(form) {
  return [...form.querySelectorAll("[data-module]")].flatMap((row) => {
    const cells = [...row.querySelectorAll("[data-column]")].filter((input) => input.value.trim());
    const values = Object.fromEntries(cells.map((input) => [input.dataset.column, input.value]));
    return cells.length ? [{ module: row.dataset.module, ...values }] : [];
  });
}

function resultInWords(row) {
  return `${row.module}, ${row.stage}: ${row.pmax_w} W${row.isc_a ? `, ${row.isc_a} A` : ""}`;
}

Object.assign(FORMS, {
  amend: {
    body({ change, reason, step, ...given }, form) {
      if (change === "end_step") ask(`End this step now? ${CANNOT_BE_UNDONE}\n\n${form.querySelector("[data-step]").textContent}`);
      if (change === "remove") ask(`Take ${given.remove} out of the test? ${CANNOT_BE_UNDONE}`);
      const values = { sweep_now: true, end_step: true, remove: [given.remove], at: given.at ?? "now" };
      return { reason, step: Number(step), [change]: values[change] ?? given[change] ?? "" };
    },
    done: (reply) => ["The amendment is recorded.", ...reply.warnings].join("\n"),
  },
  note: {
    async body({ attachment, ...given }, form) {
      if (attachment?.size > form.dataset.mostBytes) throw new Error(`${attachment.name} is too large.`);
      return { ...given, attachment: attachment && { file: attachment.name, base64: await asBase64(attachment) } };
    },
    done: () => "The note is added.",
  },
  flash: {
    async body({ table, ...given }, form) {
      const file = table ? { file: table.name, base64: await asBase64(table) } : { file: "the dashboard's form" };
      const body = { ...given, ...file, typed: typedResults(form) };
      const { read, warnings } = await post(form.dataset.send, { ...body, only_read: true });
      ask(["Store these results?\n", ...read.map(resultInWords), ...warnings].join("\n"));
      return body;
    },
    done: (reply) => [reply.summary, ...reply.warnings].join("\n"),
  },
  withdraw: {
    body: ({ result, reason }) => ({ ...JSON.parse(result), reason }),
    done: (reply) => reply.summary,
  },
  continuity: {
    body: (given, form) => ({ ...given, modules: [...form.querySelectorAll("[data-tested]:checked")].map((box) => box.dataset.tested) }),
    done: () => "The continuity test is recorded.",
  },
  issue: {
    done(reply) {
      download(`/api/v1${location.pathname}/report`);
      return `Issued as ${reply.number}, revision ${reply.revision}.`;
    },
  },
  "put-away": {
    body(given) {
      if (given.action === "delete") ask(`Delete this campaign? ${CANNOT_BE_UNDONE}`);
      return given.action === "undo" ? { ...given, action: "archive", undo: true } : given;
    },
    done(reply) {
      if (reply.deleted) location.href = "/campaigns";
      return reply.deleted ? "It is deleted." : reply.archived_at ? "It is archived." : "It is out of the archive.";
    },
  },
  fault: { done: () => "The fault has begun." },
});

function openTarget() {
  document.getElementById(location.hash.slice(1))?.closest("details")?.setAttribute("open", "");
}

moduleChoice.addEventListener("change", refreshPlots);
document.addEventListener("acted", () => refreshPlots().catch(() => {}));
window.addEventListener("hashchange", openTarget);
openTarget();
repeatedly(async () => document.hidden || refreshPlots(), 4000);
