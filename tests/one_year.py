"""Copy a workbook of yearly sheets, with all years but one left out."""

import re
import zipfile


def with_one_year(book, year, folder):
    with zipfile.ZipFile(book) as whole, zipfile.ZipFile(folder / book.name, "w") as copy:
        for member in whole.infolist():
            content = whole.read(member)
            if member.filename == "xl/workbook.xml":
                content = re.sub(rb'<sheet name="(?!%d)\d{4}"[^>]*/>' % year, b"", content)
            copy.writestr(member, content)
    return folder / book.name
