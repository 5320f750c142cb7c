"""Each mistake of a study file is told with its key and a cure, before anything runs."""

import tomllib
from pathlib import Path

import openturns as ot
import pytest

from ot_bayesdecision.study.command import main
from ot_bayesdecision.study.file import reading
from ot_bayesdecision.study.file.section import StudyFileError
from tests.cases.study_files import SMALL, scratch, write  # noqa: F401

pytestmark = pytest.mark.usefixtures("scratch")
VALUES = "values = [10.5, 11.25, 9.75, 12]"
FORMULA = 'formula = "k * X"'


def mistakes(path):
    with pytest.raises(StudyFileError) as caught:
        reading.read_study(Path(path))
    return caught.value.mistakes


@pytest.mark.parametrize(
    ("old", "new", "key", "cure"),
    [
        ("format = 1", "", "format", "format = 1"),
        ("format = 1", "format = 2\nnovelty = 1", "format", "upgrade"),
        ("format = 1", "format = 1\nseed = -1", "seed", "whole number"),
        ("[priors]", "[prior]", "prior", "mean 'priors'"),
        ("[data.tests]", "[[data]]", "data", "single brackets"),
        ('"Normal"', '"Gaussian"', "priors.m.distribution", "mean 'Normal'"),
        ('"Normal"', '"Study"', "priors.m.distribution", "not a distribution"),
        ('"Normal"', '"Mixture"', "priors.m.distribution", "Choose another"),
        ("sigma = 2", "sigm = 2", "priors.m.sigm", "mean 'sigma'"),
        (", sigma = 2", "", "priors.m.sigma", "takes mu, sigma"),
        ("sigma = 2", "sigma = -2", "priors.m", "sigma"),
        ("sigma = 2", "sigma = nan", "priors.m.sigma", "finite"),
        ("sigma = 2", "sigma = 2, lower = 3, upper = 1", "priors.m.lower", "below upper"),
        ('mu = "m"', 'mu = "M"', "inputs.X.mu", "mean 'm'"),
        ("sigma = 1 ", "sigma = -1 ", "inputs.X", "sigma"),
        ("k = 2", 'k = "2,5"', "inputs.k", "with a point"),
        ("k = 2", "k = \"__import__('os').mkdir('ran')\"", "inputs.k", "formula"),
        ('of = "X"', 'of = "x"', "data.tests.of", "mean 'X'"),
        ('of = "X"', 'of = "k"', "data.tests.of", "unknown parameters"),
        ('of = "X"', 'of = "Y"\nerror = { additive = 1 }', "data.tests.columns", "input X"),
        (VALUES, 'file = "study.tom"', "data.tests.file", "mean 'study.toml'"),
        (VALUES, 'values = [1, "2"]', "data.tests.values", "number"),
        (VALUES, f"{VALUES}\nerror = {{ additive = -1 }}", "data.tests.error.additive", "-1"),
        ("k * X", "k * x", "model.formula", "mean 'X'"),
        ("k * X", "k * (X", "model.formula", "brackets"),
        ("k * X", "k) * (X", "model.formula", "brackets"),
        ("k * X", "k * X +", "model.formula", "operators"),
        ("k * X", "k * sqr(X)", "model.formula", "mean 'sqrt'"),
        ("k * X", "k ** X", "model.formula", "'^'"),
        ("k * X", "k * 0,5 * X", "model.formula", "point"),
        ("k * X", "Y = k * X", "model.formula", "one expression"),
        ("k * X", "m * X", "model.formula", 'm = "m"'),
        ("[inputs]", 'z = { distribution = "Flat" }\n[inputs]', "priors.z", "no data"),
        ("k * X", "while(1) X", "model.formula", "one expression"),
        (FORMULA, f"{FORMULA}\nworkers = 2", "model.workers", "Python function"),
        (FORMULA, 'function = "absent:f"', "model.function", "beside the study file"),
        (FORMULA, 'function = "f(1)"', "model.function", "module:function"),
        ("under = 9", "under = -9", "costs.cautious.under", "above 0"),
        ('"LinearCost"', '"linear"', "costs.cautious.type", "mean 'LinearCost'"),
        ('"Expectation"', '"Quantile"\nlevel = 99', "quantities.mean.level", "below 1"),
        ('"Expectation"', '"Expectation"\ncosts = "cautius"', "quantities.mean.costs", "cautious"),
        ('"Expectation"', '"Expectation"\naccuracy = 5', "quantities.mean.accuracy", "below 1"),
        ('"GaussQuadratureMethod"', '"FORMMethod"', "quantities.mean.method", "Remove"),
        (
            "[costs]",
            '[decision]\nvariables = { h = [0, 1] }\ncost = "h + y"\n[costs]',
            "decision.cost",
            "mean 'Y'",
        ),
        (
            "[costs]",
            "[fragility]\nintensities = [1, 2]\nfailures = [0, 0]\n[costs]",
            "fragility",
            "proper prior",
        ),
    ],
)
def test_a_mistake_is_told_once_with_its_key_and_its_cure(old, new, key, cure):
    (told,) = mistakes(write(old, new))
    assert told.startswith(f"{key}: ")
    assert cure in told
    assert [path.name for path in Path().iterdir()] == ["study.toml"]


def test_independent_mistakes_are_told_together_and_nothing_is_written(capsys):
    write('"Normal"', '"Norml"', "k * X", "k * Z", "under", "undr")
    assert main(["run", "--output", "out"]) == 2
    told = capsys.readouterr().err
    assert all(key in told for key in ("priors.m", "model.formula", "costs.cautious.undr"))
    assert not Path("out").exists()


def test_a_syntax_error_shows_its_line():
    (told,) = mistakes(write("k = 2", "k = 2,5"))
    assert "line 6" in told
    assert "k = 2,5" in told


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(encoding):
    Path("study.toml").write_text(f'title = "Été"\n{SMALL}', encoding, newline="\r\n")
    assert reading.read_study(Path("study.toml")).title == "Été"


def test_no_class_but_a_distribution_is_instantiated(monkeypatch):
    monkeypatch.setattr(ot.Study, "__init__", lambda *_: pytest.fail("instantiated"))
    assert "not a distribution" in mistakes(write('"Normal"', '"Study"'))[0]


def entries(table):
    for key, value in table.items():
        yield table, key
        if isinstance(value, dict):
            yield from entries(value)


def test_no_wrong_value_anywhere_ends_in_a_traceback(monkeypatch):
    path = Path(__file__).parent / "samples/format_1/study.toml"
    content = tomllib.loads(path.read_text(encoding="utf-8"))
    monkeypatch.setattr(reading, "_parse", lambda _: (content, ""))
    wrong, refused = ["", "x", -1, True, [], [["a"]], {}, {"a": 1}], 0
    places = list(entries(content))
    for index, (table, key) in enumerate(places):
        right, table[key] = table[key], wrong[index % len(wrong)]
        try:
            reading.read_study(path)
        except StudyFileError as error:
            refused += bool(error.mistakes)
        table[key] = right
    assert refused > 0.8 * len(places)
