"""Statistical offices' workbooks, as published. Expected figures are printed in them."""

import re
import shutil
import zipfile
from pathlib import Path

import pytest

import quesnay

# In millions: GDP, output, imports, and households' spending.
OFFICES = {
    "spain/cne_tod_16_en.xlsx": (2016, 1_010_688 + 103_152, 1_954_167, 332_955, 636_323),
    "spain/cne_tod_18_en.xlsx": (2018, 1_203_259, 2_156_513, 390_404, 688_061),
    "croatia/Croatia_2010.xlsx": (2010, 328_040.5, 557_837.1, 125_180.9, 190_237.5),
    "uk/supublicationtablesbb24.xlsx": (1997, 861_895 + 91_510, 1_633_873, 240_300, 610_414),
    "korea/bok_2020_producer_medium.xlsx": (
        *(2020, 2_036_241_026 + 22_225_487),
        *(4_557_248_699, 641_710_450, 984_087_951),
    ),
    # Value added and the taxes on industries' inputs: none on final demand are printed.
    "chile/mip_2013_bcch_12x12.xlsx": (
        *(2013, 124_492_390 + 2_488_010 + 302_101),
        *(249_017_220, 24_338_890, 64_798_361),
    ),
    # Value added, and the duties and taxes on imports. Its first final use is firms' hospitality.
    "japan/000629595.xlsx": (
        *(2015, 548_238_714 + 1_042_351 + 8_089_534),
        *(1_017_818_388, 93_036_242, 15_055_500),
    ),
    "australia/520905500105.xls": (2017, 1_849_880, 3_441_809, 395_645, 1_043_583),
    "france/03_tes_38_2005_Base2005.xlsx": (
        *(2005, 1_539_885.4 + 196_333.8 - 18_172.2),
        *(3_094_222.7, 463_750, 946_116.1),
    ),
    # Its first final use is foreign firms' exports of goods.
    "costa-rica/COU18.xlsx": (2018, 36_014_719, 58_040_548, 11_959_347, 5_059_803),
    # Value added and the rows of taxes on products; imports with purchases abroad; and households'
    # domestic total with its rows of imports, visitors' spending and taxes.
    "sweden/nrio_sut_181108.xlsx": (
        *(2015, 3_719_757 + 2_557 + 48_844 - 1_294 + 103_336 + 3_692 + 66_402 - 21_093 + 277_659),
        *(7_364_129, 871_782 + 690_483 + 42_650 + 103_990),
        1_353_103 + 236_008 + 103_990 - 102_697 + 2_927 + 61_008 - 21_034 + 196_882,
    ),
    "kazakhstan/input_output_2024.xlsx": (
        *(2024, 124_852_989.252 + 8_286_490.2),
        *(204_046_929.354, 35_189_319.089, 75_231_312.334),
    ),
    # Its imports include residents' purchases abroad, which are a row of the import matrix.
    "ecuador/MIPDatos2013C_d.xlsm": (
        *(2013, 90_533.862 + 4_595.797),
        *(161_144.967, 29_459.627, 55_993.12),
    ),
    # The sum of the totals of final demand. Value added, as printed, falls 1,375 short.
    "belgium-oecd/BEL2020ttl.csv": (2020, 527_638.1, 1_054_181.5, 264_224.4, 239_379.5),
}
FIGURES = """
    SELECT block, role, value, l.position FROM tableau t
    LEFT JOIN label l
        ON (l.year, l.price_basis, axis, code) = (t.year, t.price_basis, block, col_code)
    WHERE t.year = {}"""


def keep_every_fifth_year(source, target):
    """The UK prints 26 years alike, and each takes a second to read twice. No sheet is edited."""

    def kept(sheet):
        return sheet[0] if int(sheet[1]) % 5 == 2 else b""

    with zipfile.ZipFile(source) as whole, zipfile.ZipFile(target, "w") as fewer:
        for part in whole.infolist():
            content = whole.read(part)
            if part.filename == "xl/workbook.xml":
                content = re.sub(rb'<sheet name="[^"]* (\d{4})"[^>]*/>', kept, content)
            fewer.writestr(part, content, compresslevel=1)


@pytest.mark.parametrize("name", OFFICES)
def test_a_workbook_publishes_from_its_draft(name, shared_data, cli):
    copy = keep_every_fifth_year if name.startswith("uk/") else shutil.copy
    copy(shared_data / "offices" / name, Path(name).name)
    assert cli("init", Path(name).name).status == 0
    recipe = Path("recipe.toml")
    text = recipe.read_text("utf-8")
    assert len(text.partition("\n[expected]")[0].splitlines()) < max(
        50, 20 * text.count("[tables.")
    )
    if name.startswith("sweden"):  # It states no unit, and its user has wiped an industry in 2016.
        assert re.findall(r'(\w+) = "\? ', text)[:2] == ["unit", "kind"]
        assert text.count('"? ') <= 5
        recipe.write_text(text.replace('"? ', '"'), "utf-8")
    if name.endswith(".csv"):  # It states no unit.
        assert "tables.symmetric.unit" in cli("update", "--recipe", recipe, "--direct").err
        recipe.write_text(text.replace('"? millions"', '"millions"'), "utf-8")
    if name.startswith("australia"):  # It states no unit, and is for 2017-18.
        assert re.findall(r'(\w+) = "\? ', text) == ["year", "unit"]
        recipe.write_text(text.replace('"? ', '"'), "utf-8")
    if name.startswith("ecuador"):  # A slip in the import matrix's totals hides a column's sum.
        assert re.findall(r'"\? ([^"]*)', text) == ["Utilización total (pb)"]
        recipe.write_text(text.replace('"? ', '"'), "utf-8")
    outcome = cli("update", "--recipe", recipe, "--direct")
    assert outcome.status == 0, outcome.err

    year, *expected = OFFICES[name]
    cells = quesnay.open().sql(FIGURES.format(year))

    def total(**where):
        return cells.filter(**where)["value"].sum()

    supplied = total(block="supply", role="imports")
    found = (
        total(block="final_demand") - supplied,
        total(block="make"),
        supplied - total(block="final_demand", role="imports"),
        total(block="final_demand", position=0),
    )
    assert found == pytest.approx(expected, rel=5e-6)
