"""What one poll says of a step's stressors: the climate, the bias, the current and the light."""

from collections.abc import Sequence
from dataclasses import dataclass

from controller.engine.dose.band import Answer, Band
from controller.records.dose import Evidence, Stressor
from controller.rig.outputs import LIGHT, slot_hv
from controller.rig.rig import Poll
from controller.setup.bench import LoadedBench
from controller.setup.equipment import injection_supply
from drivers import HighVoltageReading
from profiles.plan import Action
from profiles.schema import Tolerance


@dataclass(frozen=True)
class Switched:
    """The outputs that are switched on."""

    on_bus: frozenset[int] = frozenset()
    under_current: frozenset[int] = frozenset()
    is_lit: bool = False
    strays: frozenset[int] = frozenset()
    """The slots that are not on the bus, and whose shunts show a bias all the same."""

    @classmethod
    def at(cls, poll: Poll, slots: Sequence[int]) -> "Switched":
        wanted = poll.wanted
        return cls(
            frozenset(slot for slot in slots if wanted.volts and slot_hv(slot) in wanted.on),
            frozenset(
                slot
                for slot, supply in poll.seen.injection.items()
                if injection_supply(slot) in wanted.on and supply.on and not supply.limited
            ),
            any(name.startswith("lamp") for name in wanted.on),
        )

    @property
    def is_any_on(self) -> bool:
        return bool(self.on_bus or self.under_current or self.is_lit)

    def serves(self, action: Action) -> bool:
        """Whether all that the step asks for beside its climate is on, for some module."""
        needs = (
            (action.bias_v, self.on_bus),
            (action.injection, self.under_current),
            (action.light, self.is_lit),
        )
        return all(is_on for is_needed, is_on in needs if is_needed)

    def reaches(self, slot: int, action: Action) -> bool:
        if action.bias_v:
            return slot in self.on_bus
        return slot in self.under_current if action.injection else True


def climate(poll: Poll, action: Action, band: Band) -> Answer:
    answer = band.climate(poll.seen, action)
    if answer is Answer.IN_BAND and action.humidity_pct and not poll.humidifying:
        # The chamber has been told to dry, so its sensor may be stuck.
        return Answer.UNKNOWN
    return answer


def outputs(poll: Poll, action: Action, switched: Switched, tolerance: Tolerance) -> Answer:
    """The step's bias, current and light together. A current that is off its level is cut."""
    if not switched.serves(action):
        # An output that is not confirmed off may still be stressing the modules.
        is_cut = poll.bias_is_cut and not (action.injection or action.light)
        return Answer.UNKNOWN if poll.doubts and not is_cut else Answer.OUT_OF_BAND
    volts = poll.wanted.volts if action.bias_v else {}
    biases = [_bias(poll.seen.supplies.get(name), v, tolerance) for name, v in volts.items()]
    return Answer.of_all(*biases, _light(poll, action, tolerance))


def _bias(supply: HighVoltageReading | None, wanted_v: float, tolerance: Tolerance) -> Answer:
    if supply is None:
        return Answer.UNKNOWN
    if supply.volts is None:
        return Answer.UNKNOWN if supply.on else Answer.OUT_OF_BAND
    return Answer.of(abs(supply.volts / wanted_v - 1) <= tolerance.bias / 100)


def _light(poll: Poll, action: Action, tolerance: Tolerance) -> Answer:
    if not action.light:
        return Answer.IN_BAND
    w_m2, asked_w_m2 = poll.seen.irradiance_w_m2, action.light.w_m2
    if w_m2 is None:
        return Answer.UNKNOWN
    if not (w_m2 and poll.seen.outputs.on.get(LIGHT, True)):
        return Answer.OUT_OF_BAND
    return Answer.of(not asked_w_m2 or abs(w_m2 / asked_w_m2 - 1) <= tolerance.light / 100)


def best_evidence(action: Action, bench: LoadedBench, slot: int) -> dict[Stressor, Evidence]:
    """How this bench shows each of a step's stressors, as long as its sensors work."""
    wiring = bench.keys.slots[slot]
    found = {Stressor.TEMPERATURE: Evidence.AT_MODULE if wiring.thermocouple else Evidence.AT_BENCH}
    if action.humidity_pct:
        found[Stressor.HUMIDITY] = (
            Evidence.AT_BENCH if bench.measures_humidity else Evidence.BY_PERSON
        )
    if action.bias_v:
        found[Stressor.BIAS] = Evidence.AT_MODULE if wiring.leakage else Evidence.AT_BENCH
    if action.injection:
        found[Stressor.CURRENT] = Evidence.AT_MODULE
    if action.light:
        found[Stressor.LIGHT] = Evidence.AT_BENCH
    return found
