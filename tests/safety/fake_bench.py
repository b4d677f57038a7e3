"""A bench in memory, for tests that take milliseconds. It logs each command, by its output's name."""

import math
import threading
from functools import cache

from analysis.records import ModuleInfo
from controller.engine.guards import Guards
from controller.rig.lines.instruments import Instruments
from controller.rig.rig import Rig
from drivers import (
    ChamberReading,
    Curve,
    HighVoltageReading,
    InjectionReading,
    InstrumentError,
    LinkError,
    SweepRequest,
    SwitchReading,
)
from drivers.roles import ChamberSetting
from tests.support import bench, modern

COILS = {0: "hv1", 1: "hv2", 16: "src1", 17: "src2", 32: "bus", 33: "permit", 34: "enable"}
COILS |= {35: "bus2", 36: "feed", 37: "lamp1", 38: "lamp2", 48: "inj1", 49: "inj2"}
CUT = ["-permit", "-enable", "hv off", "source off"]
SWEEP = SweepRequest("current", [1, 2], 4, 2)
MONITOR = {"bus_monitor": {"channel": "302", "ratio": "1000"}}
_BENCHES = {
    "usual": {},
    "monitor": {"scanner": MONITOR},
    "no contacts": {"without": ["source_contact"]},
    "no supply": {"without": ["hv"]},
    "no relays": {"slots": 1, "without": ["hv", "switch", "source", "source_contact"]},
    "no ramp": {"chamber": {"driver": "watlow-f4"}},
}


@cache
def small_bench(kind="usual"):
    """Two slots, the default poll of 5 s, and so a watchdog of 15 s."""
    if kind.startswith("modern"):
        sensor = {"light_sensor": None} if kind == "modern, no sensor" else {}
        return modern(2, poll="5 s", resume_after_door="false", scanner=sensor, on_second=[2])
    return bench(**{"slots": 2, "poll": "5 s", "resume_after_door": "false"} | _BENCHES[kind])


class FakeBench:
    """It is the clock too. `away`, `deaf` and `hung` hold roles."""

    def __init__(self, loaded=None, modules=(), identities=None, **options):
        self.loaded = loaded or small_bench()
        self.now_s, self.fed_s, self.log, self.slept = 100.0, 100.0, [], []
        self.coils, self.welded, self.dead_contacts = set(), set(), set()
        self.away, self.deaf, self.hung, self.refused = set(), set(), set(), set()
        self.release = threading.Event()
        self.hv_on = self.source_on = self.door_open = self.tripped = self.bridged = False
        self.bus_v, self.set_v, self.falls_v_per_s, self.rises_v_per_s = 0.0, 0.0, 1e6, 1e6
        self.setting, self.air_c, self.humidity_pct = ChamberSetting(23, None, False), 23.0, 40.0
        self.probe = Curve([1.0], [0.0], [False])
        self.second_on, self.second_v, self.light_w_m2 = False, 0.0, None
        self.feeds, self.module_v, self.module_c = {}, {1: 40.0, 2: 40.0}, {}
        self.serial, self.watchdog_s, self.requests = "1", 15, []
        self.instruments = Instruments(self.loaded, self, identities, self._build)
        self.rig = Rig(self.instruments, self, modules, **options)
        self.board, self.switching = self.rig.board, self.rig.switching

    def close(self):
        self.release.set()
        self.instruments.close()

    def ready(self):
        assert self.rig.make_safe().doubts == ()
        self.switching.prepare(self.sleep)
        return self.forget()

    def biased(self, volts=-1000):
        self.ready().switching.bias_on(volts, [1, 2], self.sleep)
        return self.forget()

    def forget(self):
        self.log.clear()
        self.slept.clear()
        return self

    def wait(self, seconds):
        """As the engine does, it keeps the watchdog fed."""
        self.sleep(seconds)
        self.fed_s = self.now_s

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds, wake=None):
        assert len(self.slept) < 20_000, "it never ends"
        self.slept.append(seconds)
        self.now_s += seconds
        if self.now_s - self.fed_s > self.watchdog_s:
            self.coils.clear()
        self._settle()
        target_v, rate = (self.set_v, self.rises_v_per_s) if self.hv_on else (0, self.falls_v_per_s)
        self.bus_v += max(-rate * seconds, min(rate * seconds, target_v - self.bus_v))
        return self.now_s

    def wait_for(self, done, seconds):
        if done.wait(0.02 if self.hung else 5):
            return True
        self.sleep(seconds)
        return False

    @property
    def loop_closed(self):
        return self.bridged or ("permit" in self.coils and not self.door_open)

    def _settle(self):
        self.hv_on &= self.loop_closed
        self.second_on &= self.loop_closed

    def _build(self, role, setup):
        if ":" in role:
            return (SecondSupply if role.startswith("hv") else Feed)(self, role, setup)
        return {
            "hv": Supply,
            "source": Source,
            "switch": Relays,
            "scanner": Scanner,
            "chamber": Chamber,
        }[role](self, role, setup)


class Instrument:
    def __init__(self, fake, role, setup):
        self.fake, self.role, self.setup = fake, role, setup

    def answer(self):
        if self.role in self.fake.hung:
            self.fake.release.wait(10)
        if self.role in self.fake.away:
            raise LinkError(f"no {self.role}")

    def obeys(self, command):
        if self.role in self.fake.away:
            self.fake.log.append(f"({command})")
        self.answer()
        self.fake.log.append(command)
        return self.role not in self.fake.deaf

    def connect(self):
        self.answer()
        if self.role in self.fake.refused:
            raise InstrumentError(f"not a {self.role}")
        return f"{self.role} {self.fake.serial}"

    def close(self):
        pass


class Supply(Instrument):
    def set_trip(self, amps):
        self.obeys(f"trip {amps:g}")

    def ramp_to(self, volts, volts_per_s, wait):
        self.obeys(f"ramp {volts:g} at {volts_per_s:g}")
        self.fake.set_v, self.fake.hv_on = volts, self.fake.loop_closed
        wait(0.5)

    def switch_off(self):
        self.fake.hv_on &= not self.obeys("hv off")

    def read(self):
        self.answer()
        fake = self.fake
        return HighVoltageReading(fake.bus_v, 1e-6, fake.hv_on, fake.tripped, fake.loop_closed)


class SecondSupply(Instrument):
    def set_trip(self, amps):
        self.obeys(f"trip2 {amps:g}")

    def ramp_to(self, volts, volts_per_s, wait):
        self.obeys(f"ramp2 {volts:g}")
        self.fake.second_v, self.fake.second_on = volts, self.fake.loop_closed

    def switch_off(self):
        self.fake.second_on &= not self.obeys("hv2 off")

    def read(self):
        self.answer()
        on = self.fake.second_on
        return HighVoltageReading(self.fake.second_v * on, 1e-6, on, False, self.fake.loop_closed)


class Feed(Instrument):
    """An injection supply. Its module takes `module_v`, or with None is open."""

    def __init__(self, fake, role, setup):
        super().__init__(fake, role, setup)
        self.slot, self.on, self.amps, self.max_volts = int(role[-1]), False, 0, 0
        fake.feeds[self.slot] = self

    def regulate(self, amps, max_volts):
        self.obeys(f"{self.slot}: {amps:g} A to {max_volts:.1f} V")
        self.amps, self.max_volts = amps, max_volts

    def switch_on(self):
        self.on = self.obeys(f"{self.slot} on")

    def switch_off(self):
        self.on &= not self.obeys(f"{self.slot} off")

    def read(self):
        self.answer()
        volts = self.fake.module_v[self.slot]
        if self.on and (volts is None or volts > self.max_volts):
            return InjectionReading(
                self.max_volts, 0.6 * self.amps * bool(volts), True, limited=True
            )
        return InjectionReading(volts if self.on else 0, self.amps * self.on, self.on)


class Source(Instrument):
    def sweep(self, request, wait):
        fake = self.fake
        self.obeys("probe" if request.open_leads else "sweep")
        fake.requests.append(request)
        fake.source_on = True
        wait(0.1)
        fake.source_on = self.role in fake.deaf
        return fake.probe if request.open_leads else fake.curve

    def switch_off(self):
        self.fake.source_on &= not self.obeys("source off")

    def is_on(self):
        self.answer()
        return self.fake.source_on


class Relays(Instrument):
    def answer(self):
        super().answer()
        self.fake.fed_s = self.fake.now_s

    def arm_watchdog(self, seconds):
        self.obeys(f"watchdog {seconds:g}")

    def set(self, coil, energised):
        name = COILS[coil[1]]
        if f"module {coil[0]}" in self.fake.away:
            self.fake.log.append(f"(-{name})")
            raise LinkError("no such module")
        if self.obeys(f"{'+' if energised else '-'}{name}"):
            (self.fake.coils.add if energised else self.fake.coils.discard)(name)
            self.fake._settle()
        if (name in self.fake.coils) != energised:
            raise InstrumentError("it does not read back")

    def read(self):
        self.answer()
        fake = self.fake
        closed = (fake.coils | fake.welded) - fake.dead_contacts
        inputs = {
            ("", 15): not fake.door_open,
            ("", 0): "src1" in closed,
            ("", 1): "src2" in closed,
            ("", 16): "inj1" in closed,
            ("", 17): "inj2" in closed,
        }
        return SwitchReading({at: COILS[at[1]] in fake.coils for at in self.setup.coils}, inputs)


class Scanner(Instrument):
    def read(self, channels):
        self.answer()
        monitor_v = getattr(self.fake, "monitor_v", self.fake.bus_v)
        values = {302: monitor_v and monitor_v / 1000, 201: 0.01, 202: 0.01}
        if self.fake.loaded.keys.lamp:
            lit = 3.0 * ("lamp1" in self.fake.coils) + 100 * ("lamp2" in self.fake.coils)
            values[302] = (lit if self.fake.light_w_m2 is None else self.fake.light_w_m2) / 100
        values |= {100 + slot: celsius for slot, celsius in self.fake.module_c.items()}
        return {channel: values.get(channel, self.fake.air_c) for channel in channels}


class Chamber(Instrument):
    def _set(self, command, **changes):
        if not self.obeys(command):
            raise InstrumentError("it is write-protected")
        self.fake.setting = ChamberSetting(**vars(self.fake.setting) | changes)

    def start(self):
        self._set("start", running=True)

    def stop(self):
        self._set("stop", running=False)

    def set_temperature(self, celsius, rate_k_per_h):
        self._set(f"{celsius:g} C at {rate_k_per_h:g}", celsius=celsius)

    def set_humidity(self, percent):
        self._set("dry" if percent is None else f"{percent:g} %", humidity_pct=percent)

    def read(self):
        self.answer()
        return ChamberReading(self.fake.air_c, self.fake.humidity_pct)

    def read_setting(self):
        return self.fake.setting


FakeBench.curve = Curve([1.0, 2.0], [1.0, 2.0], [False, False])
NAN = math.nan


def module(slot, role="test", cells=4):
    return ModuleInfo(f"m{slot}", cells, 5.0, slot, role=role)


def polls(fake, count):
    found = []
    for _ in range(count):
        fake.sleep(5)
        found.append(fake.rig.poll())
    return found


def kinds(fake):
    guards = Guards(fake.loaded.keys, has_humidity=True, has_bias=True)
    return [(each.kind, each.message) for each in guards.recoverable_faults(polls(fake, 1)[0])]
