"""Seeded ways to damage a file: its bytes, or its content within a container that stays valid."""

import csv
import gzip
import io
import json
import re
import struct
import tomllib
import zipfile

import polars as pl
import tomli_w
import xlrd
import xlwt

TEXTS = [
    *("", " ", "0", "-1", "1.5", "1,5", "1e999", "1e308", "nan", "9" * 25, "99999", "2020", "²"),
    *("٣", "x", "Total", "*", "...", ":", "(", "[", '"', "\\", "{a}", "^.*$", "a:b", "a|b", "é"),
]
VALUES = [*TEXTS, 0, -1, 1.5, 10**30, 1e308, float("nan"), True, [], {}, [[]], ["x"], {"x": 1}]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 1)
    return content.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def damaged(name, content, random):
    roll = random.random()
    if roll < 0.07:
        return content[: random.randrange(len(content))]
    if roll < 0.27:
        changed = bytearray(content)
        for _ in range(random.choice([1, 1, 3])):
            changed[random.randrange(len(content))] ^= 1 << random.randrange(8)
        return bytes(changed)
    return _WITHIN.get(name.rpartition(".")[2], _text)(content, random)


def _index(items, random):
    """Headings are near the top, and most that can go wrong is in them."""
    return random.randrange(min(len(items), random.choice([2, 10, len(items), len(items)])))


def _edit(items, random, others):
    if not items:
        return
    at, action = _index(items, random), random.randrange(7)
    if action == 0:
        del items[at]
    elif action == 1:
        items.insert(at, items[at])
    elif action == 2:
        items[at] = random.choice(items)
    elif action == 3:
        del items[at:]
    else:
        items[at] = random.choice(others)


def _edit_rows(rows, random):
    action = random.randrange(6)
    if action == 0:
        return _edit(rows, random, [[]])
    row = rows[_index(rows, random)]
    if action > 2 or not row:
        return _edit(row, random, TEXTS)
    at, new = _index(row, random), [] if action == 1 else [random.choice(TEXTS)]
    for each in rows[random.randrange(2) :]:
        each[at : at + 1] = new
    return None


def _text(content, random):
    text = content.decode()
    separator = max(",;\t", key=text.count)
    rows = list(csv.reader(io.StringIO(text), delimiter=separator))
    _edit_rows(rows, random)
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(rows)
    return out.getvalue().encode()


def _edit_tree(node, random, values):
    key = random.choice(list(node) if isinstance(node, dict) else range(len(node)))
    if node[key] and isinstance(node[key], dict | list) and random.random() < 0.85:
        _edit_tree(node[key], random, values)
    elif random.random() < 0.2:
        del node[key]
    elif isinstance(node, dict) and random.random() < 0.15:
        node[random.choice(TEXTS)] = node.pop(key)
    elif isinstance(node, list) and random.random() < 0.3:
        node.append(node[key])
    else:
        node[key] = random.choice(values)


def _json(content, random):
    tree = json.loads(content)
    _edit_tree(tree, random, [*VALUES, None, None, "\ud800"])
    return json.dumps(tree).encode()


def _toml(content, random):
    if random.random() < 0.3:
        lines = content.decode().split("\n")
        _edit(lines, random, TEXTS)
        return "\n".join(lines).encode()
    tree = tomllib.loads(content.decode())
    _edit_tree(tree, random, VALUES)
    return tomli_w.dumps(tree).encode()


def _xlsx(content, random):
    parts = unzipped(content)
    sheets = [name for name in parts if b"</c>" in parts[name]]
    name = random.choice(random.choice([sheets, sheets, sheets, list(parts)]))
    xml, action = parts[name].decode(), random.randrange(8)
    if action == 0 or name not in sheets:
        pieces = re.split(r'((?<==")[^"]*|(?<=>)[^<]+)', xml)
        at = random.randrange(len(pieces))
        pieces[at] = random.choice([*TEXTS, "A0", "XFD1048576", "4000000000"])
    elif action == 1:
        pieces = re.split("(?=<row |</sheetData)", xml)
        rows = pieces[1:-1]
        _edit(rows, random, [""])
        pieces[1:-1] = rows
    else:
        pieces = re.split(r"(<c [^>]*[^/]>.*?</c>)", xml)
        at = 2 * _index(pieces[1::2], random) + 1
        place, text = re.search(r'r="\w+"', pieces[at])[0], random.choice(TEXTS)
        pieces[at] = random.choice(
            [
                "",
                f'<c {place} t="{random.choice("nnsbed")}"><v>{text}</v></c>',
                *[f'<c {place} t="inlineStr"><is><t>{text}</t></is></c>'] * 3,
                re.sub(r'r="\w+"', place, random.choice(pieces[1::2])),
                pieces[at].replace(place, f'r="{random.choice(["A1", "A0", "AZ90", "XFD99999"])}"'),
            ]
        )
    parts[name] = "".join(pieces).encode()
    if random.random() < 0.03:
        del parts[random.choice(list(parts))]
    return zipped(parts)


def _xls(content, random):
    old = xlrd.open_workbook(file_contents=content)
    sheets = {s.name: [s.row_values(row) for row in range(s.nrows)] for s in old.sheets()}
    _edit_rows(random.choice(list(sheets.values())), random)
    book, out = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                sheet.write(down, across, value)
    book.save(out)
    return out.getvalue()


def _parquet(content, random):
    frame, out = pl.read_parquet(content), io.BytesIO()
    name = random.choice(frame.columns)
    value = pl.lit(random.choice([*TEXTS[:9], None, 1.5, True, b"\xff", [1], float("inf")]))
    edits = [frame.drop(name), frame.clear(), frame.with_columns(value.alias(name))]
    edits += [frame.rename({name: random.choice(TEXTS[:9])}), pl.concat([frame, frame])]
    random.choice(edits).write_parquet(out)
    return out.getvalue()


def _har(content, random):
    records = []
    while content:
        (size,) = struct.unpack_from("<I", content)
        records.append(content[4 : 4 + size])
        content = content[8 + size :]
    at = random.randrange(len(records))
    start = 4 * random.randrange(len(records[at]) // 4)
    word = struct.pack("<i", random.choice([0, 1, 2, -1, 7, 2**31 - 1, 0x7F800000, 0x20202020]))
    if random.random() < 0.8:
        records[at] = records[at][:start] + word + records[at][start + 4 :]
    else:
        _edit(records, random, [b""])
    return b"".join((size := struct.pack("<I", len(each))) + each + size for each in records)


def _zip(content, random):
    return zipped({name: damaged(name, data, random) for name, data in unzipped(content).items()})


def _gz(content, random):
    return gzip.compress(_text(gzip.decompress(content), random), mtime=0)


_WITHIN = {"json": _json, "toml": _toml, "xlsx": _xlsx, "xls": _xls, "parquet": _parquet}
_WITHIN |= {"har": _har, "zip": _zip, "gz": _gz}
