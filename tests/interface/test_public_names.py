"""Programs rely on these names. Add a line to public_names.txt for a new one; never remove one."""

import inspect
from dataclasses import fields, is_dataclass
from pathlib import Path

import typer
from api_members import members_of

import quesnay
from quesnay import flows
from quesnay.cli import app
from quesnay.schemas import view_schema
from quesnay.warehouse.store import access, views


def signature(name, function):
    parameters = [p for p in inspect.signature(function).parameters if p != "self"]
    return {name, *(f"{name}({parameter})" for parameter in parameters)}


def python_names():
    names = set()
    for name in quesnay.__all__:
        thing = getattr(quesnay, name)
        names |= signature(name, thing) if inspect.isfunction(thing) else {name}
        if is_dataclass(thing):
            members = {field.name: None for field in fields(thing)} | members_of(thing)
            for member, value in members.items():
                if not member.startswith("_"):
                    full = f"{name}.{member}"
                    names |= signature(full, value) if inspect.isfunction(value) else {full}
    names |= signature("schemas.view_schema", view_schema)
    for name in flows.__all__:
        names |= signature(f"flows.{name}", getattr(flows, name).fn)
    return {f"python {name}" for name in names}


def public_names():
    commands = typer.main.get_command(app).commands
    flags = {
        f"command {name} {flag}"
        for name, command in commands.items()
        for parameter in command.params
        for flag in parameter.opts
        if flag.startswith("--")
    }
    with access.in_memory() as database:
        columns = {
            f"view {view} {column}"
            for view in views.NAMES
            for column in database.frame(f"SELECT * FROM {view}").columns
        }
    return python_names() | flags | columns


def test_the_public_names_are_the_listed_ones():
    listed = set(Path(__file__).with_name("public_names.txt").read_text().splitlines())
    found = public_names()
    assert sorted(listed - found) == [], "released names must stay"
    assert sorted(found - listed) == [], "list new public names, which can then never change"
