// The form keeps its bench, since the next thing that a person does is often to correct the setting.
FORMS.precondition = { kept: true, done: (reply) => `${reply.bench} is being kept at ${reply.setting}.` };
