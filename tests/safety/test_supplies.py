"""The high-voltage supplies' drivers, command by command. Only the wire is replaced."""

import copy

import pytest

from drivers import HighVoltageReading, InstrumentError, ScpiLink, Setup
from drivers.registry import find_driver

IDENTITIES = {
    "iseg": "iseg Spezialelektronik GmbH,SR042060r4050000200,6200005,1.74",
    "keithley-2410": "KEITHLEY INSTRUMENTS INC.,MODEL 2410,4090615,C33",
    "keithley-2470": "KEITHLEY INSTRUMENTS,MODEL 2470,04110442,1.7.12b",
    "srs-ps325": "StanfordResearchSystems,PS325,2067,1.40",
}
TAKEN = {"*LANG?": "SCPI", ":OUTP:ENAB?": "1", ":OUTP:INT:STAT?": "1", "*ESR?": "0"}


class Wire:
    """`log` has what was sent, and the seconds that were waited. A list of replies is used up."""

    def __init__(self, mocker):
        self.log, self.replies, self.refused, self.opened = [], dict(TAKEN), set(), []
        mocker.patch.object(ScpiLink, "_open", lambda link: self.opened.append(link))
        mocker.patch.object(ScpiLink, "_exchange", lambda _, command, s: self._answer(command))

    def supply(self, name, replies=(), **setup):
        self.replies |= {"*IDN?": IDENTITIES[name], **copy.deepcopy(dict(replies))}
        driver = find_driver("hv", name).build(Setup("127.0.0.1", sleep=self.wait, **setup))
        assert driver.connect() == IDENTITIES[name]
        self.connecting, self.log = self.log, []
        return driver

    def wait(self, seconds):
        self.log.append(seconds)

    def _answer(self, line):
        command = line.removesuffix("\n:SYST:ERR?").removesuffix(";*OPC?").removesuffix(";*ESR?")
        self.log.append(command)
        if line.endswith(":SYST:ERR?"):
            return '-113,"Undefined header"' if command in self.refused else '0,"No error"'
        if line.endswith("*OPC?"):
            return "1"
        reply = self.replies["*ESR?" if line.endswith("*ESR?") else line]
        return str((reply.pop(0) if len(reply) > 1 else reply[0]) if type(reply) is list else reply)


@pytest.fixture
def wire(mocker):
    return Wire(mocker)


ISEG_TRIP = {":READ:CURR? (@2)": 1e-3, ":CONF:TRIP:TIME? (@2)": 10, ":CONF:TRIP:ACTION? (@2)": 2}
ISEG_INHIBIT = {":CONF:INH:ACTION? (@2)": 2}
ISEG_RAMP = {
    ":READ:CHAN:STAT? (@2)": 0,
    ":CONF:RAMP:VOLT:UP? (@2)": -100,
    ":CONF:RAMP:VOLT:DOWN? (@2)": 100,
    ":READ:VOLT? (@2)": -1000,
    ":READ:VOLT:ON? (@2)": 1,
}
ISEG_READ = ":MEAS:VOLT? (@2);:MEAS:CURR? (@2);:READ:CHAN:STAT? (@2)"
ISEG_EVENTS = ":READ:CHAN:EVENT:STAT? (@2);:READ:MODULE:STATUS?;:READ:MODULE:EVENT:STATUS?"
ISEG_CLEAR = [":CONF:EVENT CLEAR", ":EVENT CLEAR,(@2)"]
SRS_TRIP = {"ITRP?": 1e-3, "TMOD?": 0, "*STB?": 0}
SRS_OFF = {"VOUT?": -500, "IOUT?": 0, "*STB?": 0}
HEALTHY = {
    "iseg": ISEG_TRIP | ISEG_INHIBIT | ISEG_RAMP,
    "keithley-2410": {":SENS:CURR:PROT?": 1e-3, ":SOUR:VOLT?": -1000, ":OUTP?": 0},
    "keithley-2470": {":SOUR:VOLT:ILIM?": 1e-3, ":SOUR:VOLT?": -1000, ":OUTP?": 0},
    "srs-ps325": SRS_TRIP | SRS_OFF | {"VSET?": -1000},
}
ACTS = {
    "trip": lambda supply: supply.set_trip(1e-3),
    "ramp": lambda supply: supply.ramp_to(-1000, 100, float),
    "off": lambda supply: supply.switch_off(),
}


@pytest.mark.parametrize(
    ("name", "act", "query", "taken", "refused", "what"),
    [
        ("iseg", "trip", ":READ:CURR? (@2)", 1.009e-3, 1.011e-3, "current trip"),
        ("iseg", "trip", ":CONF:TRIP:TIME? (@2)", 10, 11, "trip delay"),
        ("iseg", "trip", ":CONF:TRIP:ACTION? (@2)", 2, 1, "trip action"),
        ("iseg", "ramp", ":CONF:RAMP:VOLT:UP? (@2)", 101.9, 102.1, "ramp"),
        ("iseg", "trip", ":CONF:INH:ACTION? (@2)", 2, 0, "inhibit action"),
        ("iseg", "ramp", ":CONF:RAMP:VOLT:UP? (@2)", 0.5, 0, "ramp"),
        ("iseg", "ramp", ":READ:VOLT? (@2)", -1000.4, -1000.6, "setpoint"),
        ("iseg", "ramp", ":READ:VOLT:ON? (@2)", 1, 0, "output"),
        ("iseg", "off", ":READ:VOLT:ON? (@2)", 0, 1, "output"),
        ("keithley-2410", "trip", ":SENS:CURR:PROT?", 1.009e-3, 1.011e-3, "current limit"),
        ("keithley-2470", "trip", ":SOUR:VOLT:ILIM?", 1e-3, 1.05e-4, "current limit"),
        ("keithley-2470", "ramp", ":SOUR:VOLT?", -999.1, -998.9, "setpoint"),
        ("keithley-2470", "off", ":OUTP?", 0, 1, "output"),
        ("srs-ps325", "trip", "ITRP?", 1.019e-3, 1.021e-3, "current trip"),
        ("srs-ps325", "trip", "TMOD?", 0, 1, "restart mode"),
        ("srs-ps325", "ramp", "VSET?", -999.1, -998.9, "setpoint"),
        ("srs-ps325", "off", "*STB?", 0, 128, "output"),
    ],
)
def test_each_setting_is_read_back(wire, name, act, query, taken, refused, what):
    supply = wire.supply(name, HEALTHY[name] | {query: taken}, channel=2)
    ACTS[act](supply)
    wire.replies[query] = refused
    with pytest.raises(InstrumentError, match=f"^the HV {what} "):
        ACTS[act](supply)


@pytest.mark.parametrize("name", IDENTITIES)
def test_another_instrument_is_refused(wire, name):
    expected = {"iseg": "an iseg SHR or NHR", "srs-ps325": "an SRS PS325"}.get(name, "a Keithley")
    with pytest.raises(InstrumentError, match=f"not {expected}"):
        wire.supply(name, {"*IDN?": "iseg GmbH,HPp 40 207,680001,5.24"})


def test_an_iseg_has_its_own_port_and_line_ending_and_two_channels_share_a_link(wire):
    first, second = wire.supply("iseg"), wire.supply("iseg", channel=1)
    second.share_link_of(first)
    second.connect()
    link = wire.opened[-1]
    assert (link, link._ending, "::10001::" in link._name) == (wire.opened[0], "\r\n", True)


def test_an_iseg_is_set_to_cut_its_channel_and_its_old_events_are_cleared(wire):
    wire.supply("iseg", HEALTHY["iseg"], channel=2).set_trip(1e-3)
    settings = [":CURR 1.000000E-03,(@2)", ":CONF:TRIP:TIME 10,(@2)", ":CONF:TRIP:ACTION 2,(@2)"]
    assert wire.log == [
        *settings,
        ":CONF:INH:ACTION 2,(@2)",
        *ISEG_INHIBIT,
        *ISEG_TRIP,
        *ISEG_CLEAR,
    ]


def settings_in(log):
    return [each for each in log if "?" not in str(each)]


@pytest.mark.parametrize(("is_signed", "setpoint"), [(True, "-1000"), (False, "1000")])
def test_an_iseg_gets_its_ramp_and_its_setpoint_before_it_is_switched_on(wire, is_signed, setpoint):
    supply = wire.supply("iseg", ISEG_RAMP, channel=2, signed_setpoint=is_signed)
    supply.ramp_to(-1000, 100, wire.wait)
    wire.replies[":READ:VOLT:ON? (@2)"] = 0
    supply.switch_off()
    assert settings_in(wire.log) == [
        ":CONF:RAMP:VOLT:UP 100,(@2)",
        ":CONF:RAMP:VOLT:DOWN 100,(@2)",
        f":VOLT {setpoint},(@2)",
        ":VOLT ON,(@2)",
        ":VOLT OFF,(@2)",
    ]


@pytest.mark.parametrize(
    ("volts", "letter", "words"), [(1000, "p", [0, 0, 1]), (-1000, "n", [1, 1, 0])]
)
def test_an_iseg_changes_its_polarity_only_near_zero(wire, volts, letter, words):
    replies = {":READ:CHAN:STAT? (@2)": words, ":MEAS:VOLT? (@2)": [-9, 2, 1.9]}
    wire.supply("iseg", ISEG_RAMP | replies, channel=2).ramp_to(volts, 100, wire.wait)
    assert settings_in(wire.log)[:7] == [1, 1, f":CONF:OUTP:POL {letter},(@2)", 1, 1, *ISEG_CLEAR]


def test_an_iseg_that_keeps_its_polarity_is_not_switched_on(wire):
    supply = wire.supply("iseg", ISEG_RAMP | {":MEAS:VOLT? (@2)": 0}, channel=2)
    with pytest.raises(InstrumentError, match=r"^the iseg supply does not take the polarity"):
        supply.ramp_to(1000, 100, wire.wait)
    assert settings_in(wire.log) == [":CONF:OUTP:POL p,(@2)", *[1] * 5]


@pytest.mark.parametrize(
    ("reply", "events", "reading"),
    [
        ("1000V;-5E-6A;8", None, (-1000, 5e-6, True, False, True, False)),
        ("-1000V;5E-6A;9", None, (1000, 5e-6, True, False, True, False)),
        ("9.9E37;9.9E37;8", None, (None, None, True, False, True, False)),
        ("0;0;0", "0;1024;0", (0, 0, False, False, True, False)),
        ("0;0;8192", "0;1024;0", (0, 0, False, True, True, False)),
        ("0;0;8192", "8192;1024;0", (0, 0, False, True, True, False)),
        ("0;0;0", "8192;1;1", (0, 0, False, True, False, False)),
        ("0;0;4096", "0;1024;0", (0, 0, False, False, False, False)),
        ("0;0;0", "4096;1024;0", (0, 0, False, False, True, True)),
        ("0;0;0", "0;1024;1024", (0, 0, False, False, True, True)),
    ],
)
def test_an_isegs_status_bits(wire, reply, events, reading):
    supply = wire.supply("iseg", {ISEG_READ: reply, ISEG_EVENTS: events}, channel=2)
    assert supply.read() == HighVoltageReading(*reading)


@pytest.mark.parametrize(
    ("name", "limit"), [("keithley-2410", ":SENS:CURR:PROT"), ("keithley-2470", ":SOUR:VOLT:ILIM")]
)
def test_a_keithley_is_limited_before_its_high_range_and_is_stepped_up_from_zero(wire, name, limit):
    supply = wire.supply(name, HEALTHY[name], terminals="front")
    supply.set_trip(1e-3)
    assert ":SOUR:FUNC VOLT" in wire.log
    supply.ramp_to(-1000, 700, wire.wait)
    assert settings_in(wire.log)[-12:] == [
        ":ROUT:TERM FRON",
        ":SENS:CURR:RANG:AUTO ON",
        f"{limit} 1.000000E-03",
        ":SOUR:VOLT:RANG 1000",
        *(":SOUR:VOLT 0", ":OUTP ON"),
        *(":SOUR:VOLT -333", 0.5, ":SOUR:VOLT -667", 0.5, ":SOUR:VOLT -1000", 0.5),
    ]


@pytest.mark.parametrize(("was_on", "first"), [(1, [":SOUR:VOLT 0", 0.2]), (0, [])])
def test_a_keithley_discharges_the_bus_before_it_goes_off(wire, was_on, first):
    wire.supply("keithley-2470", {":OUTP?": [was_on, 0]}).switch_off()
    assert settings_in(wire.log) == [*first, ":OUTP OFF"]


@pytest.mark.parametrize("is_closed", [0, 1])
@pytest.mark.parametrize(
    ("name", "read", "limit", "interlock"),
    [
        ("keithley-2410", ":READ?", ":SENS:CURR:PROT", ":OUTP:ENAB"),
        ("keithley-2470", ':READ? "defbuffer1",SOUR,READ', ":SOUR:VOLT:ILIM", ":OUTP:INT"),
    ],
)
def test_a_keithley_in_compliance_has_tripped(wire, name, read, limit, interlock, is_closed):
    replies = {":OUTP?": [1, 1, 0], read: "-990,-2E-6", f"{limit}:TRIP?": [0, 1]}
    supply = wire.supply(name, replies | {f"{interlock}:TRIP?": is_closed})
    assert [supply.read() for _ in range(3)] == [
        HighVoltageReading(-990, 2e-6, True, False, bool(is_closed)),
        HighVoltageReading(-990, 2e-6, True, True, bool(is_closed)),
        HighVoltageReading(None, None, False, False, bool(is_closed)),
    ]


def test_a_2410_must_heed_its_interlock_under_either_name(wire):
    wire.refused = {":OUTP:ENAB ON"}
    supply = wire.supply("keithley-2410", {":OUTP?": 0, ":OUTP:INT:TRIP?": 1})
    assert supply.read().interlock_closed
    wire.refused.add(":OUTP:INT:STAT ON")
    with pytest.raises(InstrumentError, match=r"^the 2410 cannot be told to obey its interlock"):
        supply.connect()


def test_a_2470_is_told_to_heed_its_interlock_and_must_speak_scpi(wire):
    supply = wire.supply("keithley-2470")
    assert (":OUTP:INT:STAT ON" in wire.connecting, supply.arm_enable_line()) == (True, True)
    wire.refused = {":OUTP:INT:STAT ON"}
    assert not supply.arm_enable_line()
    with pytest.raises(InstrumentError, match="TSP"):
        wire.supply("keithley-2470", {"*LANG?": "TSP"})


@pytest.mark.parametrize(("is_signed", "sign"), [(True, "-"), (False, "")])
def test_an_srs_trips_below_its_limit_and_is_stepped_up_from_zero(wire, is_signed, sign):
    supply = wire.supply("srs-ps325", HEALTHY["srs-ps325"], signed_setpoint=is_signed)
    supply.set_trip(1e-3)
    supply.ramp_to(-1000, 1000, wire.wait)
    supply.switch_off()
    assert settings_in(wire.log) == [
        "TMOD 0;ILIM 1.050E-03;ITRP 1.000E-03;TCLR",
        f"VSET 0;VLIM {sign}1000;HVON",
        *(f"VSET {sign}500", 0.5, f"VSET {sign}1000", 0.5),
        "HVOF",
    ]


def test_an_srs_that_refuses_a_command_names_its_switches(wire):
    supply = wire.supply("srs-ps325", SRS_OFF | {"*ESR?": [0, 1, 16]})
    supply.switch_off()
    with pytest.raises(InstrumentError, match=r"PS325 refused 'HVOF'\. Check its rear polarity"):
        supply.switch_off()


def test_an_srs_remembers_a_trip_until_it_is_set_up_again(wire):
    supply = wire.supply("srs-ps325", SRS_TRIP | SRS_OFF | {"IOUT?": -2e-6, "*STB?": [129, 4, 0]})
    assert supply.read() == HighVoltageReading(-500, 2e-6, True, False, True)
    assert [supply.read().tripped, supply.read().tripped] == [True, True]
    supply.set_trip(1e-3)
    assert supply.read().tripped is False


def test_an_srs_must_read_low_three_times_before_it_is_believed(wire):
    supply = wire.supply("srs-ps325", HEALTHY["srs-ps325"])

    def read(*volts, status=0):
        wire.replies |= {"VOUT?": list(volts), "*STB?": status}
        wire.log.clear()
        return supply.read().volts, settings_in(wire.log)

    assert [read(0, -400, -1), read(-30), read(-29), read(-29)] == [
        (-400, [0.3, 0.3]),
        (-30, []),
        (-29, [0.3, 0.3]),
        (-29, []),
    ]
    assert [read(0, -1000, status=128), read(0, status=128), read(0, status=128), read(0)] == [
        (-1000, [0.3, 0.3]),
        (0, [0.3, 0.3]),
        (0, []),
        (0, [0.3, 0.3]),
    ]
    supply.ramp_to(-1000, 1000, float)
    assert read(0) == (0, [0.3, 0.3])


@pytest.mark.parametrize("act", ACTS)
def test_an_iseg_has_4_s_to_read_a_setting_back(wire, act):
    query = ":READ:CURR? (@2)" if act == "trip" else ":READ:VOLT:ON? (@2)"
    wrong, right = {"trip": (6e-3, 1e-3), "ramp": (0, 1), "off": (1, 0)}[act]
    supply = wire.supply("iseg", HEALTHY["iseg"] | {query: [*[wrong] * 16, right]}, channel=2)
    supply.ramp_to(-1000, 100, wire.wait) if act == "ramp" else ACTS[act](supply)
    assert [each for each in wire.log if not isinstance(each, str)] == [0.25] * 16
    assert supply.arm_enable_line() is True
