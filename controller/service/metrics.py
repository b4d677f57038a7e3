"""Prometheus metrics, worked out at each scrape."""

from collections.abc import Iterable

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from controller.campaigns.bench.benches import BenchStatus
from controller.records.levels import LEVELS
from controller.records.sign import BenchState

_READINGS = {
    "air_c": "air_celsius",
    "humidity_pct": "humidity_percent",
    "bias_v": "bias_volts",
    "leakage_max_a": "leakage_amperes",
    **{level.field: level.metric for level in LEVELS},
}


def exposition(benches: Iterable[BenchStatus]) -> bytes:
    registry, gauges = CollectorRegistry(), {}

    def show(name: str, value: float | None, **labels: str) -> None:
        if name not in gauges:
            gauges[name] = Gauge(
                f"pvstress_{name}", name.replace("_", " "), list(labels), registry=registry
            )
        if value is not None:
            (gauges[name].labels(**labels) if labels else gauges[name]).set(value)

    show("up", 1)
    for bench in benches:
        where, campaign = {"station": bench.station, "bench": bench.bench}, bench.campaign
        for state in BenchState:
            show("bench_state", bench.state is state, **where, state=state)
        show("bench_unfit_to_touch", bool(bench.unfit_to_touch), **where)
        if not (campaign and bench.is_in_use) or bench.state is BenchState.UNKNOWN:
            continue
        where["campaign"] = campaign.campaign
        show("alarm", bool(campaign.alarm), **where)
        show("seconds_left", 3600 * campaign.hours_left, **where)
        for key, name in _READINGS.items():
            show(name, getattr(campaign.reading, key), **where)
        for bus, volts in (campaign.reading.buses_v or {}).items():
            show("bus_volts", volts, **where, bus=bus)
        for module in campaign.modules:
            show("remaining_ratio", module.remaining, **where, module=module.module)
    return generate_latest(registry)
