"""What an operator is told when the shunts do not show a module's bias."""

from controller.records.dose import Lack
from controller.records.system.commands import command

UNPLUG = "Pause the campaign, and unplug the high-voltage supply."


def lack_in_words(lack: Lack, modules: str, campaign: str) -> tuple[str, str]:
    """What was found, and what to do."""
    if lack is Lack.NO_LEAKAGE:
        return (
            f"The shunts show no sign of the bias on {modules}. "
            "A lead may be off, or the leakage may be too small to measure.",
            f"{UNPLUG} Then test the continuity of the high-voltage and frame leads. If they are "
            f"whole, record that with {command('continuity', campaign, 'MODULE', '--by', 'NAME')}. "
            "You can also do this after the test.",
        )
    if lack is Lack.LEAKAGE_LOST:
        return (
            f"The leakage of {modules} has stopped. A lead has probably come off.",
            f"{UNPLUG} Then check the high-voltage and frame leads.",
        )
    if lack is Lack.WRONG_POLARITY:
        return (
            f"The shunts show the wrong polarity on {modules}.",
            f"{UNPLUG} Then check which bus the slot is cabled to. If only the shunt's wires were "
            "changed, correct leakage_sign or run `pvstress bench check --hv` again.",
        )
    return (
        f"The shunts show no bias on {modules}, but show it on a module that should have none.",
        f"{UNPLUG} Then check that each high-voltage lead and shunt is on its own slot.",
    )
