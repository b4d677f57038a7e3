"""A person at the dashboard."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.support import SHORT, eventually

MODULES = (
    "module,serial,slot,cells,isc_a,pmax_w\nA,SN1,1,4,5.5,10.4\nB,SN2,2,4,5.4,10.2\nC,,3,4,5.4,10.3"
)
ENDLESS = SHORT.replace("3 h", "9000 h").replace("1 h", "1000 h")


class Person:
    """Says yes to every question, and keeps them. Every button gets a double click."""

    def __init__(self, page, client):
        self.page, self.client, self.home = page, client, str(client.base_url).rstrip("/")
        self.questions, self.errors, self.agrees = [], [], True
        page.on("pageerror", lambda error: self.errors.append(error))
        page.on("dialog", self._answer)

    def _answer(self, dialog):
        self.questions.append(dialog.message)
        dialog.accept() if self.agrees else dialog.dismiss()

    def visit(self, path):
        self.page.goto(self.home + path)

    def leave_and_come_back(self):
        self.page.get_by_role("link", name="Campaigns", exact=True).click()
        self.page.wait_for_url("**/campaigns")
        self.page.go_back()

    def open_form(self, name):
        form = self.page.locator(f"form#{name}")
        expect(form).to_be_attached()
        if not form.is_visible():
            self.page.locator(f"details:has(form#{name}) > summary").click()
        return form

    def fill(self, form, fields):
        for label, value in fields.items():
            pattern = f"^\\s*{re.escape(label)}" + "\\s*$" * (len(label) == 1)
            field = form.get_by_label(re.compile(pattern)).locator("visible=true")
            if isinstance(value, bool):
                field.set_checked(value)
            elif isinstance(value, Path):
                field.set_input_files(value)
            elif field.evaluate("(field) => field.tagName") == "SELECT":
                options = field.locator("option").all_inner_texts()
                field.select_option(index=[text.startswith(value) for text in options].index(True))
            else:
                field.fill(value)

    def press(self, form):
        """Gives the answer."""
        toast = self.page.locator("#toast")
        toast.evaluate("(toast) => { toast.hidden = true; }")
        form.locator("button").dblclick()
        expect(toast).to_be_visible()
        return toast.inner_text()

    def send(self, name, fields):
        form = self.open_form(name)
        self.fill(form, fields)
        return self.press(form)

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).dblclick()

    def queue(self, name, text=SHORT, bench="minimodules", **more):
        body = {"profile_yaml": text, "bench": bench, "name": name, "modules": {"text": MODULES}}
        assert self.client.post("/api/v1/campaigns", json=body | more).status_code == 201

    def status(self, name):
        return self.client.get(f"/api/v1/campaigns/{name}").json()

    def await_status(self, name, **wanted):
        eventually(lambda: wanted.items() <= self.status(name).items())
