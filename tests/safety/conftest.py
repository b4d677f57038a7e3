import pytest

from tests.safety.fake_bench import FakeBench, small_bench


@pytest.fixture
def make():
    made = []

    def make(kind="usual", **options):
        made.append(FakeBench(small_bench(kind) if isinstance(kind, str) else kind, **options))
        return made[-1]

    yield make
    for fake in made:
        fake.close()


@pytest.fixture
def fake(make):
    return make()
