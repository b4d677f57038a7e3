"""What `bench learn` found, in words and plots."""

from collections.abc import Iterator

from controller.campaigns.bench.bench_learning import Learned
from controller.campaigns.bench.chamber_traits import Traits
from controller.outputs.figures import Part, axis, dots, figure, line
from controller.outputs.pages import plot_page

_LEAST_CYCLING_K = 0.1


def trait_lines(traits: Traits) -> Iterator[str]:
    side = "warmer" if traits.offset_k > 0 else "colder"
    yield f"Offset: the modules sit {abs(traits.offset_k):.1f} K {side} than it reads. Campaigns trim this out."
    if traits.cycling_k < _LEAST_CYCLING_K:
        yield "Cycling: none to speak of."
    else:
        yield f"Cycling: ±{traits.cycling_k:.1f} K, every {traits.cycling_period_s / 60:.0f} min."
    yield f"Gradient: {traits.gradient_k:.1f} K across the slots, with the thermocouples' own offsets."
    yield f"Noise: {traits.noise_k:.2f} K rms."
    yield f"Lag: {traits.lag_s / 60:.1f} min for the slowest module."
    yield f"Ramp: {traits.heating_k_per_h:.0f} K/h up and {traits.cooling_k_per_h:.0f} K/h down."
    if traits.highest_humidity_pct is not None and traits.lowest_humidity_pct is not None:
        reached, dried = traits.highest_humidity_pct, traits.lowest_humidity_pct
        yield f"Humidity: it reached {reached:.0f} %RH on the modules, and dried to {dried:.0f} %RH."


def ramp_line(learned: Learned) -> str:
    if learned.ramp_fault:
        return learned.ramp_fault
    if learned.followed_k_per_h is None:
        return "Asked ramp: not measured. Let the chamber cool to the room's temperature first."
    return f"Asked ramp: it followed {learned.asked_k_per_h:g} K/h at {learned.followed_k_per_h:.0f} K/h."


def learning_page(name: str, learned: Learned) -> str:
    readings, by_slot = learned.readings, learned.traits.by_slot_k
    hours = [reading.hours for reading in readings]

    def lines(**columns: str) -> list[Part]:
        return [
            line(label, hours, [getattr(reading, column) for reading in readings], index)
            for index, (column, label) in enumerate(columns.items())
        ]

    warmth = lines(
        setpoint_c="setpoint",
        air_c="air",
        module_min_c="coldest module",
        module_max_c="warmest module",
    )
    humidity = lines(humidity_setpoint_pct="setpoint", humidity_pct="at the sensor")
    slots = [dots("offset", list(by_slot), list(by_slot.values()), 0)]
    figures = {
        "Temperature": figure(warmth, xaxis=axis("hours"), yaxis=axis("°C")),
        "Humidity": figure(humidity, 280, xaxis=axis("hours"), yaxis=axis("%RH")),
        "Each slot against the chamber's reading": figure(
            slots, 280, xaxis=axis("slot", dtick=1), yaxis=axis("K", rangemode="tozero")
        ),
    }
    return plot_page(
        f"How the bench {name} behaves", figures, [*trait_lines(learned.traits), ramp_line(learned)]
    )
