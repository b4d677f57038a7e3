"""The chambers that speak text: Weiss, ESPEC, Thermotron and CTS."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import reduce
from operator import xor
from typing import ClassVar

from simulators.world.imperfections import ROOM_C
from simulators.world.world import World


class _TextChamber(ABC):
    """`alarm` is set by hand, in the words or the code of its maker."""

    ending = b"\r"
    driest_pct = 0

    def __init__(self, world: World, role: str) -> None:
        self.world, self.role = world, role
        self.alarm: str | None = None
        self.setpoint_writes = 0
        world.on_power_cut.append(self.reset)
        self.reset()

    def reset(self) -> None:
        air = self.world.air
        air.target_c, air.target_pct, air.ramp_k_per_s = ROOM_C, 10.0, None
        air.running = air.humidity_running = False
        self.rates = {"up": 0.0, "down": 0.0}
        self.program = 0

    def take_request(self, received: bytes) -> tuple[bytes | None, bytes]:
        line, ending, rest = received.partition(self.ending)
        return (line, rest) if ending else (None, received)

    def answer(self, request: bytes) -> bytes:
        self.world.advance(0.01)
        self.world.catch_up()
        return self.reply_to(request.decode("latin-1")).encode("latin-1")

    @abstractmethod
    def reply_to(self, request: str) -> str: ...

    @property
    def program_in_force(self) -> int:
        return self.program or int("program-started" in self.world.active)

    @property
    def protected(self) -> bool:
        return "chamber-write-protected" in self.world.active

    @property
    def fahrenheit(self) -> bool:
        return "chamber-fahrenheit" in self.world.active

    def actual(self, humidity: bool) -> float:
        if not humidity:
            return self._shown(self.world.sensors.air_c())
        percent = self.world.sensors.humidity_pct()
        return -99.9 if percent is None else percent

    def setpoint(self, humidity: bool) -> float:
        air = self.world.air
        if humidity:
            return air.target_pct
        return self._shown(
            air.working_c if "moving-setpoint" in self.world.active else air.target_c
        )

    def set(self, humidity: bool, value: float) -> None:
        air = self.world.air
        if humidity:
            air.target_pct = min(max(value, 0), 98)
            return
        self.setpoint_writes += 1
        air.target_c = (value - 32) / 1.8 if self.fahrenheit else value
        self.world.referee.temperature_set(air.target_c)
        self.set_rates()

    def set_rates(self, **per_minute: float) -> None:
        air = self.world.air
        self.rates |= per_minute
        rate = self.rates["up" if air.target_c > air.working_c else "down"]
        air.ramp_k_per_s = rate / 60 / (1.8 if self.fahrenheit else 1) or None

    def _shown(self, celsius: float) -> float:
        return celsius * 1.8 + 32 if self.fahrenheit else celsius


class WeissSimServ(_TextChamber):
    """Its humidity is loop 3 and channel 4, as a chamber may have them, and not 2."""

    _CHANNELS = ("Start", "Dehumidifier", "Condensation protection", "Humidity", "Dryer")

    def reply_to(self, request: str) -> str:
        command, *arguments = request.split("\xb6")
        try:
            chamber, *numbers = map(float, arguments)
            if chamber != self.world.layout.chamber_unit:
                return "-6\r\n"
            value = self._serve(int(command), *numbers)
        except (ValueError, TypeError, IndexError):
            return "-6\r\n"
        except KeyError:
            return "-5\r\n"
        return "1\r\n" if value is None else f"1\xb6{value}\r\n"

    def _serve(self, command: int, index: float = 0, value: float | None = None) -> object:
        air, n = self.world.air, int(index)
        units = ["°F" if self.fahrenheit else "°C", "%"]
        units = [*units, "%rH"] if air.has_humidity else units[:1]
        if command == 17012:
            self.alarm = None
            return None
        if command == 19015:
            self.program = 0
            return None
        if value is not None:
            if not self.protected:
                self._write(command, n, value)
            return None
        if command // 1000 == 11 and command != 11018 and not 1 <= n <= len(units):
            raise IndexError
        messages = [("Water low", 2, True), (self.alarm or "Spare", 1, bool(self.alarm))]
        queries: dict[int, Callable[[], object]] = {
            99997: lambda: ("LabEvent T/210/70/5", "2021", "58566243")[n - 1],
            10012: lambda: (3 if air.running else 1) + 4 + (8 if self.alarm else 0),
            11018: lambda: len(units),
            11023: lambda: units[n - 1],
            11004: lambda: f"{90 if n == 2 else self.actual(n == 3):.4f}",
            11002: lambda: f"{90 if n == 2 else self.setpoint(n == 3):.4f}",
            11007: lambda: self._shown(-72) if n == 1 else self.driest_pct,
            11009: lambda: self._shown(180),
            11066: lambda: self.rates["up"],
            11070: lambda: self.rates["down"],
            14003: lambda: int({1: air.running, 4: air.humidity_running}.get(n, False)),
            14010: lambda: self._CHANNELS[n],
            17002: lambda: len(messages),
            17007: lambda: messages[n - 1][0],
            17005: lambda: messages[n - 1][1],
            17009: lambda: int(messages[n - 1][2]),
            19210: lambda: self.program_in_force,
        }
        return queries[command]()

    def _write(self, command: int, n: int, value: float) -> None:
        if command == 11001 and n != 2:
            self.set(n == 3, value)
        elif command in (11068, 11072):
            self.set_rates(**{"up" if command == 11068 else "down": value})
        elif (command, n) == (14001, 1):
            self.world.air.running = bool(value)
        elif (command, n) == (14001, 4):
            self.world.air.humidity_running = bool(value)
        elif command not in (11001, 14001):
            raise KeyError


class EspecP300(_TextChamber):
    """A command that comes too soon is lost. Its wet bulb reads 100 % outside its range."""

    ending = b"\r\n"
    limits_c = (-45.0, 100.0)
    _rested_at_s = 0.0

    def answer(self, request: bytes) -> bytes:
        reply = b"" if self.world.now_s < self._rested_at_s - 1e-6 else super().answer(request)
        self._rested_at_s = self.world.now_s + (0.2 if b"?" in request else 0.5)
        return reply and reply + b"\r\n"

    def reply_to(self, request: str) -> str:
        air, (low, high) = self.world.air, self.limits_c
        command = request.replace(" ", "")
        if command.startswith("HUMI") and not air.has_humidity:
            return "NA:CONT NOT READY-1"
        if "?" not in command:
            return "NA:PROTECT ON" if self.protected else self._write(command) or f"OK:{request}"
        celsius = self.world.sensors.air_c()
        percent = f"{self.actual(True) if 3 <= celsius <= 95 else 100:.0f}"
        if not air.has_humidity:
            percent = ""
        mode = "RUN" if self.program_in_force else "CONSTANT" if air.running else "STANDBY"
        wanted_pct = f"{air.target_pct:.0f}" if air.humidity_running else "OFF"
        return {
            "ROM?": "P3ARCCN 30.00STD",
            "TYPE?": "T,T,S2,160.0" if air.has_humidity else "T,S2,160.0",
            "MON?": f"{celsius:.1f},{percent},{mode},{int(bool(self.alarm))}",
            "TEMP?": f"{celsius:.1f},{air.target_c:.1f},{high},{low}",
            "HUMI?": f"{percent},{wanted_pct},100,{self.driest_pct}",
            "MODE?": mode,
            "ALARM?": f"1,{self.alarm}" if self.alarm else "0",
        }.get(command, "NA:CMD ERR")

    @property
    def fahrenheit(self) -> bool:
        return False

    def _write(self, command: str) -> str | None:
        air = self.world.air
        if command in ("MODE,CONSTANT", "MODE,STANDBY"):
            air.running, self.program = command == "MODE,CONSTANT", 0
        elif command == "HUMI,SOFF":
            air.humidity_running = False
        elif match := re.fullmatch(r"(TEMP|HUMI),S(-?[\d.]+)", command):
            humidity, value = match[1] == "HUMI", float(match[2])
            low, high = (self.driest_pct, 100) if humidity else self.limits_c
            if not low <= value <= high:
                return "NA:DATA OUT OF RANGE"
            self.set(humidity, round(value) if humidity else value)
            air.humidity_running |= humidity
        else:
            return "NA:PARA ERR" if command.startswith(("TEMP", "HUMI", "MODE")) else "NA:CMD ERR"
        return None


class Thermotron8800(_TextChamber):
    """It is found with product control and a purge on. `alarm` is a stop code."""

    alarm_words: ClassVar[Mapping[int, int]] = {}
    """By channel."""

    def reset(self) -> None:
        super().reset()
        self.options, self._stop_code = 1 | 8, 9

    def reply_to(self, request: str) -> str:
        air = self.world.air
        if self.alarm:
            air.running, self._stop_code = False, int(self.alarm)
        if not request.endswith("?"):
            return f"{16 if self.protected else self._write(request)}\r"
        replies = {
            "IDEN?": "8800 CHAMBER CONTROLLER",
            "SCOD?": 1 if air.running else self._stop_code,
            "OPTN?": self.options,
            "MRMP1?": f"{self.rates['up']:g}",
        }
        for channel in (1, 2) if air.has_humidity else (1,):
            replies[f"ALRM{channel}?"] = self.alarm_words.get(channel, 0)
            replies[f"PVAR{channel}?"] = f"{self.actual(channel == 2):.1f}"
            replies[f"SETP{channel}?"] = f"{self.setpoint(channel == 2):.1f}"
        return f"{replies.get(request, 'ERROR')}\r"

    def _write(self, request: str) -> int:
        air = self.world.air
        if request in ("RUNM", "STOP"):
            air.running, self._stop_code = request == "RUNM", 5
        elif match := re.fullmatch(r"OPTN(\d+)", request):
            if int(match[1]) & 2 and not air.has_humidity:
                return 11
            self.options = int(match[1])
            air.humidity_running = bool(self.options & 2)
        elif match := re.fullmatch(r"SETP([12]),(-?[\d.]+)", request):
            self.set(match[1] == "2", float(match[2]))
        elif match := re.fullmatch(r"MRMP1,([\d.]+)", request):
            self.set_rates(up=float(match[1]), down=float(match[1]))
        else:
            return 4
        return 0


class Cts(_TextChamber):
    """It says nothing to what it does not know. `humidity_channel` is for one that has a switch."""

    humidity_channel: int | None = None
    ramp_channel = 0
    """Of the temperature. The humidity has the next. Some models count from 1."""
    paused_digit = 1

    def reset(self) -> None:
        super().reset()
        self.rates = {"up": 999.9, "down": 999.9}
        # As its last user left them.
        self.humidity_rates = {"up": 0.5, "down": 0.5}
        self.is_paused = False
        self._channels = dict.fromkeys(range(4, 9), 0)
        self._humidity_step = 0.0, self.world.air.target_pct, self.world.air.target_pct
        """When the humidity was set, from what, and to what."""

    def take_request(self, received: bytes) -> tuple[bytes | None, bytes]:
        if received.startswith(b"\x02") and b"\x03" not in received:
            return None, received
        return received or None, b""

    def answer(self, request: bytes) -> bytes:
        if not request.startswith(b"\x02"):
            return super().answer(request)
        address, text = request[1:2], request[2:-2]
        if address[0] != 0x80 + self.world.layout.chamber_unit or reduce(xor, request[1:-1]) & 0x7F:
            return b""
        body = address + bytes(b | 0x80 for b in super().answer(bytes(b & 0x7F for b in text)))
        return b"\x02" + body + bytes([reduce(xor, body) | 0x80]) + b"\x03"

    @property
    def fahrenheit(self) -> bool:
        return False

    def reply_to(self, request: str) -> str:
        air = self.world.air
        self._ramp_the_humidity()
        if request in ("A0", "A1"):
            moving_c = air.target_c if self.rates["up"] > 999 else air.working_c
            setpoint = air.target_pct if request == "A1" else moving_c
            return f"{request} {self.actual(request == 'A1'):05.1f} {setpoint:05.1f}"
        first, second = self.ramp_channel, self.ramp_channel + 1
        setting = rf"(a[01]|[ud][{first}{second}]) ([-\d]\d\d\.\d)|(s[14-8]) ([01])"
        if match := re.fullmatch(setting, request):
            if not self.protected:
                self._write(match[1] or match[3], float(match[2] or match[4]))
            return match[3] or request[0]
        pause = self.paused_digit if self.is_paused else 1 - self.paused_digit
        channels = "".join(map(str, (pause, *self._channels.values())))
        replies = {
            "S": f"S{air.running:d}{bool(self.alarm):d}{channels}{'1' if self.alarm else '0'}",
            "F": f"F{self.alarm or '':32}",
            "P": f"P{self.program_in_force:03d}",
            f"E{first}": f"E{first} {air.target_c:05.1f}",
            f"E{second}": f"E{second} {self._humidity_step[2]:05.1f}",
        }
        for channel, rates in ((first, self.rates), (second, self.humidity_rates)):
            replies[f"U{channel}"] = f"U{channel} {rates['up']:05.1f} {rates['down']:05.1f}"
        return replies.get(request, "")

    def _ramp_the_humidity(self) -> None:
        since_s, from_pct, to_pct = self._humidity_step
        if from_pct != to_pct:
            rate = self.humidity_rates["up" if to_pct > from_pct else "down"]
            reach = 100 if rate > 999 else rate * (self.world.now_s - since_s) / 60
            self.set(True, from_pct + max(-reach, min(reach, to_pct - from_pct)))

    def _write(self, command: str, value: float) -> None:
        air, way = self.world.air, "up" if command[0] == "u" else "down"
        if command == "a0":
            self.set(False, value)
        elif command == "a1":
            self._humidity_step = self.world.now_s, air.target_pct, value
            self._ramp_the_humidity()
        elif command == "s1":
            air.running = bool(value)
        elif command[0] == "s":
            self._channels[int(command[1])] = int(value)
        elif int(command[1]) == self.ramp_channel:
            self.set_rates(**{way: value})
        else:
            self.humidity_rates[way] = value
        channel = self.humidity_channel
        air.humidity_running = channel is None or bool(self._channels.get(channel, True))


TEXT_CHAMBERS = {
    "weiss-simserv": WeissSimServ,
    "espec-p300": EspecP300,
    "thermotron-8800": Thermotron8800,
    "cts": Cts,
}
