// What each form needs beyond its plain fields, by the form's id.
// It may reshape the `body` that is sent, says what is `done`, and may be `kept` as it was filled in.
const CANNOT_BE_UNDONE = "This cannot be undone.";

function chosenModules(form) {
  return [...form.querySelectorAll("[data-chosen]:checked")].map((box) => box.dataset.chosen);
}

function typedResults(form) {
  return [...form.querySelectorAll("[data-module]")].flatMap((row) => {
    const cells = [...row.querySelectorAll("[data-column]")].filter((input) => input.value.trim());
    const values = Object.fromEntries(cells.map((input) => [input.dataset.column, input.value]));
    return cells.length ? [{ module: row.dataset.module, ...values }] : [];
  });
}

const FORMS = {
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
      const file = table ? await asUpload(table) : { file: "the dashboard's form" };
      const body = { ...given, ...file, typed: typedResults(form) };
      const { read, warnings } = await post(form.dataset.send, { ...body, only_read: true });
      ask(["Store these results?\n", ...read, ...warnings].join("\n"));
      return body;
    },
    done: (reply) => [reply.summary, ...reply.warnings].join("\n"),
  },
  withdraw: {
    body: ({ result, reason }) => ({ ...JSON.parse(result), reason }),
    done: (reply) => reply.summary,
  },
  continuity: {
    body: (given, form) => ({ ...given, modules: chosenModules(form) }),
    done: () => "The continuity test is recorded.",
  },
  issue: {
    done(reply, form) {
      download(form.dataset.send.replace(/issue$/, `report?revision=${reply.revision}`));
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
  exchange: {
    async body({ step, due, text, table, reason }, form) {
      const add = text || table ? { text, ...(table && (await asUpload(table))) } : null;
      const remove = JSON.parse(due);
      ask(`Start the exchange? ${CANNOT_BE_UNDONE}\n\n${form.querySelector("[data-exchange]").textContent}`);
      return { step: Number(step), reason, add, remove, remove_due: !add };
    },
    done: (reply) => ["The exchange is recorded.", ...reply.warnings].join("\n"),
  },
  correct: {
    body(given, form) {
      if (!chosenModules(form).length) throw new Error("Tick the modules to correct.");
      return { ...given, modules: chosenModules(form) };
    },
    done: () => "The correction is recorded.",
  },
  stage: {
    done() {
      location.reload();
      return "The stage is entered.";
    },
  },
  // It keeps its bench, since the next thing that a person does is often to correct the setting.
  precondition: { kept: true, done: (reply) => `${reply.bench} is being kept at ${reply.setting}.` },
};
