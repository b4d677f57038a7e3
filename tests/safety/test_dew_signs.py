"""What gives dew away where the humidity is not measured."""

from dataclasses import replace

import pytest

from controller.engine.dew_signs import DewSigns
from controller.engine.guards import Guards
from controller.rig.observation import Observation


@pytest.mark.parametrize(
    ("at_s", "celsius", "amps", "biased", "sign"),
    [
        (60, 58.1, 2.04e-6, True, None),
        (60, 57.9, 1e-6, True, "Slot 1 has cooled to 57.9 °C"),
        (1800, 60, 2.06e-6, True, "The leakage of slot 1 has jumped"),
        (1801, 50, 9e-6, True, None),
        (60, 50, 9e-6, False, None),
        (60, None, None, True, None),
    ],
)
def test_a_sign_of_dew_is_judged_against_the_last_half_hour_under_bias(
    at_s, celsius, amps, biased, sign
):
    signs = DewSigns(2.0)
    assert not list(
        signs.recoverable_faults(
            Observation(0, module_c={1: 70}, leakage_a={1: 9e-6}), biased=False
        )
    )
    assert not list(
        signs.recoverable_faults(Observation(0, module_c={1: 60}, leakage_a={1: 1e-6}), biased=True)
    )
    found = signs.recoverable_faults(
        Observation(at_s, module_c={1: celsius}, leakage_a={1: amps}), biased=biased
    )
    assert [each.message.partition(". With")[0] for each in found] == [sign] * bool(sign)


@pytest.mark.parametrize(
    ("biased", "options", "kinds"),
    [
        (True, {"dew_unguarded": True}, ["dew"]),
        (False, {"dew_unguarded": True}, []),
        (True, {}, []),
    ],
)
def test_the_signs_count_only_under_a_bias_whose_dew_is_unguarded(fake, biased, options, kinds):
    guards = Guards(fake.loaded.keys, has_humidity=False, has_bias=True, **options)
    poll = (fake.biased() if biased else fake.ready()).rig.poll()
    for at_s, celsius in ((5000, 23), (5060, 20.9)):
        seen = replace(poll.seen, at_s=at_s, module_c={1: celsius, 2: 23})
        found = guards.recoverable_faults(replace(poll, seen=seen))
    assert [each.kind for each in found] == kinds
