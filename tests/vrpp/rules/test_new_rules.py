"""A rule that only its module and the list of rules know of is still checked, hashed, passed on and refused."""

import re
from dataclasses import dataclass, fields, replace

import pytest

import vrpp
from tests.helpers import ROOT
from tests.vrpp.test_rules import PRIZES, TRIANGLE
from vrpp.algorithms.parameters import BUILT_IN, PEERS
from vrpp.algorithms.support import TAKES
from vrpp.formats.anonymise import as_json
from vrpp.rules import OF_VEHICLES, RULES, Rule


@dataclass(frozen=True, eq=False)
class Rivals(Rule):
    rivals: tuple = ()

    name, words = "rivals", "rivals"
    keywords = {"rivals": "Sets of customers, no two of which may share a route."}

    @classmethod
    def of(cls, given, instance):
        return cls(tuple(map(tuple, given.get("rivals", ()))))

    def faults(self, instance, route):
        return [f"has the rivals {each}" for each in self.rivals if len(set(each) & set(route.customers)) > 1]


def build(**rules):
    return vrpp.Instance.top(TRIANGLE, PRIZES, 1, 50, **rules)


@pytest.fixture
def listed():
    RULES.append(Rivals)
    yield
    RULES.remove(Rivals)


def test_an_unknown_keyword_is_refused():
    with pytest.raises(vrpp.InputError, match="did you mean 'required'"):
        build(requird=[0, 1, 0, 0])


@pytest.mark.parametrize("algorithm", [*BUILT_IN, *PEERS])
def test_every_algorithm_refuses_it_by_name(listed, algorithm):
    with pytest.raises(vrpp.InputError, match=f"^{algorithm} cannot solve an instance with rivals$"):
        vrpp.solve(build(rivals=[(1, 2)]), algorithm)


def test_it_changes_the_fingerprint_only_where_it_is_stated(request):
    before = build().fingerprint
    request.getfixturevalue("listed")
    stated = [(), [(1, 2)], [(1, 3)], [(1, 2), (3,)], [(1,), (2, 3)], [("1", "2")]]
    fingerprints = [build(rivals=each).fingerprint for each in stated]
    assert (fingerprints[0], len(set(fingerprints))) == (before, len(stated))


def test_the_checker_and_other_peoples_solvers_know_it(listed):
    instance = build(rivals=[(1, 2)])
    assert vrpp.check(instance, [[1, 3]]).feasible
    assert vrpp.check(instance, [[1, 2]]).violations == ["route 1 has the rivals (1, 2)"]
    assert (instance.rivals, as_json(instance)["rivals"]) == (((1, 2),), [[1, 2]])


@pytest.mark.parametrize("name", [each.name for each in fields(vrpp.Vehicle)[1:]])
def test_every_field_of_a_vehicle_changes_the_fingerprint(name):
    instance = vrpp.Instance.cptp(TRIANGLE, PRIZES, [0, 1, 1, 1], fleet=[{"capacity": 7}, {"capacity": 9}])
    first, second = instance.fleet
    assert replace(instance, fleet=(first, replace(second, **{name: 3}))).fingerprint != instance.fingerprint


def test_the_lists_agree():
    assert TAKES.keys() == {*BUILT_IN, *PEERS}
    assert set().union(*TAKES.values()) == TAKES["hybrid"] == {rule.name for rule in RULES}
    assert {each.name for each in fields(vrpp.Vehicle)[10:]} <= OF_VEHICLES.keys()


def test_the_example_of_the_contributors_page_stands_in_the_files_that_it_names():
    sources = [*ROOT.glob("vrpp/**/*.py"), *ROOT.glob("runner/**/*.py")]
    naming = {str(file.relative_to(ROOT)) for file in sources if re.search("(?i)max[_ -]?stops", file.read_text())}
    section = (ROOT / "docs" / "CONTRIBUTING.md").read_text().split("## Adding a rule")[1].split("\n## ")[0]
    assert naming == set(re.findall(r"(?m)^\d\. .*?\(\.\./(\S+\.py)\)", section))
