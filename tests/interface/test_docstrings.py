"""Every public call and class says what it takes, with an example that runs."""

import doctest
import inspect
import re
import shutil
from dataclasses import fields, is_dataclass
from functools import cached_property

import pytest
from api_members import members_of
from publisher import publishing

import quesnay


def public():
    for name in quesnay.__all__:
        thing = getattr(quesnay, name)
        is_class = inspect.isclass(thing) and not issubclass(thing, Exception)
        if is_class or inspect.isfunction(thing):
            yield name, thing
        for member, value in members_of(thing).items() if is_class else ():
            is_callable = inspect.isfunction(value) or isinstance(value, property | cached_property)
            if is_callable and not member.startswith("_"):
                yield f"{name}.{member}", value


PUBLIC = dict(public())


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_names_each_parameter_and_has_an_example(name):
    thing = PUBLIC[name]
    assert thing.__doc__
    if isinstance(thing, property | cached_property):
        return
    prose, prompt, _ = thing.__doc__.partition(">>>")
    assert prompt
    if is_dataclass(thing):
        parameters = {field.name for field in fields(thing) if not field.name.startswith("_")}
    else:
        parameters = set(inspect.signature(thing).parameters) - {"self"}
    assert parameters - set(re.findall(r"\w+", prose)) == set()


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n, each in PUBLIC.items() if ">>>" in (each.__doc__ or "")])
def test_an_example_runs_in_the_demos_folder(
    name, example_files, example_warehouse, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    shutil.copy(example_warehouse, "quesnay.duckdb")
    shutil.copytree(example_files, "sources")
    names = {"quesnay": quesnay}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, None)
    report = []
    with publishing(monkeypatch) as site:  # for the examples that fetch
        site.offer_example(example_files)
        site.recipe(tmp_path / "site.toml")
        result = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not result.failed, "".join(report)
