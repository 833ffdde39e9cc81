"""The JuPedSim editor's zip, and changes to the exits and people of a plan."""

import json
import zipfile

import pytest
import shapely
from scipy import stats

from gpusim.base.errors import InputError, InputWarning
from gpusim.scenario import load_scenario
from gpusim.scenario.plans import jupedsim

pytestmark = pytest.mark.filterwarnings("error::gpusim.base.errors.InputWarning")


def box(*bounds, **keys):
    return {"coordinates": list(shapely.box(*bounds).exterior.coords), **keys}


@pytest.fixture
def project(tmp_path):
    def project(**parameters):
        config = {
            "exits": {
                "west": box(0, 0, 1, 1),
                "east": box(9, 0, 10, 1, enable_throughput_throttling=True, max_throughput=0.5),
            },
            "distributions": {
                "one": box(1, 1, 4, 4, parameters={"number": 5, "v0": 1.1, **parameters}),
                "two": box(5, 1, 8, 4, parameters={"number": 3}),
            },
            "journeys": [{"stages": ["one", "east"]}],
        }
        with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("project/geometry.wkt", shapely.box(0, 0, 10, 8).wkt)
            archive.writestr("project/config.json", json.dumps(config).encode("utf-8-sig"))
        return tmp_path / "a.zip"

    return project


def test_a_zip_is_a_whole_scenario(project):
    scenario = load_scenario(project(v0_distribution="gaussian", v0_std=0.2))
    first, second = scenario.groups
    assert (first.count, first.route, first.speed.mean, first.speed.sd) == (5, "exit_2", 1.1, 0.2)
    assert (second.count, second.route, second.area.bounds) == (3, "nearest", (5, 1, 8, 4))
    assert scenario.exits[1].gate.max_flow == 0.5


@pytest.mark.parametrize(
    ("kind", "a", "b", "expected"),
    [
        ("lognormal", 3, 0.5, stats.lognorm(0.5, scale=20.085536923)),
        ("gamma", 2, 10, stats.gamma(2, scale=10)),
        ("weibull", 30, 1.5, stats.weibull_min(1.5, scale=30)),
    ],
)
def test_reaction_times_keep_their_mean_and_sd(project, recwarn, kind, a, b, expected):
    keys = {"premovement_distribution": kind, "premovement_param_a": a, "premovement_param_b": b}
    delay = load_scenario(project(use_premovement=True, **keys)).groups[0].reaction_time
    assert (delay.mean, delay.sd) == pytest.approx((expected.mean(), expected.std()))
    assert any("become lognormal" in str(one.message) for one in recwarn) == (kind != "lognormal")


def test_drawn_people_and_exits_can_be_changed_added_to_and_replaced(project):
    path = project()

    def load(keys, **options):
        return load_scenario({"extends": path, "floors": {"ground": {"plan": options}}, **keys})

    def counts(groups, **options):
        return {one.name: one.count for one in load({"groups": groups}, **options).groups}

    assert counts({"start_1": {"count": 9, "v_max": 2}}) == {"start_1": 9, "start_2": 3}
    assert counts({"g": {"count": 1}}, people=True) == {"start_1": 5, "start_2": 3, "g": 1}
    with pytest.warns(InputWarning, match="groups.g replaces the people"):
        assert counts({"g": {"count": 1}}) == {"g": 1}
    (group,) = load({"groups": {"g": {"count": 1, "area": "start_2"}}}, people=False).groups
    assert group.area.bounds == (5, 1, 8, 4)
    gate = load({"exits": {"exit_2": {"closes_at": 9}}}).exits[1].gate
    assert (gate.closes_at, gate.max_flow) == (9, 0.5)
    (only,) = load({"exits": {"own": {"area": [0, 7, 1, 8]}}}, exits=False).exits
    assert only.name == "own"


def test_bad_archives_are_refused(project, monkeypatch):
    with pytest.raises(InputError, match=r"start_1\.count: is missing"):
        load_scenario(project(distribution_mode="by_percentage"))
    monkeypatch.setattr(jupedsim, "MAX_BYTES", 5000)
    with pytest.raises(InputError, match=r"config\.json: unpacks past the limit"):
        load_scenario(path := project(padding=" " * 10_000))
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="cut short"):
        load_scenario(path)
    zipfile.ZipFile(path, "w").close()
    with pytest.raises(InputError, match=r"holds no geometry\.wkt"):
        load_scenario(path)
