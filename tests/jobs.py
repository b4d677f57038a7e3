"""Two customers in one damp-heat chamber."""

from controller.campaigns.control.amend import AmendmentRequest, amend
from controller.engine.recording import Recording
from controller.records.entries import Ask, Request
from controller.setup.modules import modules_from
from tests.support import profile, simulate

DAMP_HEAT = """
name: damp
sweep: {points: 30}
tolerance: {humidity: 5 %RH}
steps:
  - measure: {at: [25 °C, 85 °C]}
  - stress: {temperature: 85 °C, humidity: 85 %RH, duration: 6 h, sweep_every: 3 h}
  - measure: {at: [85 °C, 25 °C]}
"""
HEADER = "module,serial,slot,cells,isc_a,pmax_w,area_m2,customer,job\n"


def modules(text):
    return modules_from(text.encode(), "m.csv")


ACME = modules(HEADER + "A-1,SA1,1,4,5.5,10,0.2,Acme,J-1\nA-2,SA2,2,4,5.5,10,0.2,Acme,J-1")
BOLT = modules(HEADER + "B-1,SB1,3,4,5.5,10,0.2,Bolt,K-9")


def stop_after(mocker):
    """Gives a function of stress hours, whose result is a `watch` that stops the campaign there."""
    write, armed = Recording.reading, []

    def reading(recording, *arguments, **options):
        write(recording, *arguments, **options)
        if (
            armed
            and recording.phase == "stressing"
            and recording.cursor.counted_s >= 3600 * armed[0][0]
        ):
            armed.pop()[1].ask(Request(Ask.STOP, "a test"))

    mocker.patch.object(Recording, "reading", reading)
    return lambda hours: lambda runner: armed.append((hours, runner))


def shared_chamber(lab, mocker, *, finish=True):
    """Bolt's module comes in after 4 h. Acme's leave after 7 h, an hour after they were due."""
    stop = stop_after(mocker)
    ran = simulate(lab, profile(DAMP_HEAT), modules=ACME, name="acme-and-bolt", watch=stop(4))
    amend(lab, ran.campaign, AmendmentRequest(add=BOLT), "Ada", "for Bolt")
    ran.resume(stop(7))
    amend(lab, ran.campaign, AmendmentRequest(remove_due=True), "Ada", "for Acme")
    return ran.resume(None if finish else stop(8))
