"""Takes out of a support file what must not leave the lab."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from controller.records.amendments import arrivals
from controller.records.campaign import Campaign

REMOVED = "(removed)"
_SECRET_KEY = re.compile(r"pass(word|wd|phrase|code)?$|pwd|token|secret|(^|[_-])(key|pin)$", re.I)
_LOGIN_IN_AN_ADDRESS = re.compile(r"(?<=://)[^/@\s]+@")
# A shorter one would be found in every other sentence, and names nothing outside the lab.
_SHORTEST_NAME = 3


class Redaction:
    def __init__(self, benches: list[Any], campaign: Campaign | None = None) -> None:
        self._secrets = {each: REMOVED for each in _secrets_in(benches) if each}
        self._names = dict(_names_in(campaign)) if campaign else {}
        names = sorted(self._names, key=len, reverse=True)
        self._name = re.compile(rf"(?<![^\W_])({'|'.join(map(re.escape, names))})(?![^\W_])", re.I)

    def of_traffic(self, text: str) -> str:
        """A driver is never told a name, so only its own secrets can be in it."""
        for secret in self._secrets:
            text = text.replace(secret, REMOVED)
        return text

    def of_text(self, text: str) -> str:
        text = _LOGIN_IN_AN_ADDRESS.sub("", self.of_traffic(text))
        if not self._names:
            return text
        return self._name.sub(lambda found: self._names.get(found[0].lower(), REMOVED), text)

    def of_bench(self, value: Any, key: str = "") -> Any:
        """Only its free text can contain a name. The rest must stay as it is, to be replayed."""
        if isinstance(value, Mapping):
            return {name: self.of_bench(each, str(name)) for name, each in value.items()}
        if isinstance(value, list):
            return [self.of_bench(each, key) for each in value]
        if not isinstance(value, str):
            return value
        if key in ("name", "description", "id", "band"):
            return self.of_text(value)
        return REMOVED if value in self._secrets else _LOGIN_IN_AN_ADDRESS.sub("", value)


def _secrets_in(value: Any, key: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, each in value.items():
            yield from _secrets_in(each, str(name))
    elif isinstance(value, list):
        for each in value:
            yield from _secrets_in(each, key)
    elif isinstance(value, str) and _SECRET_KEY.search(key):
        yield value


def _names_in(campaign: Campaign) -> Iterator[tuple[str, str]]:
    """In lower case, each with what stands for it. A module's name is often its serial."""
    private = [campaign.name, campaign.continues, campaign.job, campaign.customer]
    modules = [*campaign.recipe.modules, *arrivals(campaign.amendments or ())]
    private += [text for module in modules for text in (module.customer, module.job)]
    for customer in (campaign.customer, *(module.customer for module in modules)):
        private += re.split(r"[,\n]", customer or "")
    found = [(name, REMOVED) for name in private]
    for number, module in enumerate(modules, 1):
        found += [(name, f"(module {number})") for name in (module.module, module.serial)]
    for name, stand_in in found:
        if name and len(name.strip()) >= _SHORTEST_NAME:
            yield name.strip().lower(), stand_in
