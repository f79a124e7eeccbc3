"""The lines that IBGE names but does not code, under codes that are the same in every year."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class IbgeLine:
    """A row or a column of IBGE's tables that has no printed code.

    Attributes:
        code: The code that it is given.
        label: The heading under which it is printed.
        formerly: The headings whose sum stands for it where that one is absent.
    """

    code: str
    label: str
    formerly: tuple[str, ...] = ()


def plain(heading: str) -> str:
    """A heading without its accents, spaces, punctuation and footnote mark."""
    letters = unicodedata.normalize("NFKD", re.sub(r"\(\d\)", "", heading).casefold())
    return re.sub("[^a-z0-9]", "", letters)


MARGINS = (IbgeLine("TRADE", "Margem de comércio"), IbgeLine("TRANSPORT", "Margem de transporte"))
TAXES = (
    IbgeLine("DUTY", "Imposto de importação"),
    IbgeLine("IPI", "IPI"),
    IbgeLine("ICMS", "ICMS"),
    IbgeLine("OTHER_TAX", "Outros impostos menos subsídios"),
)
IMPORTS = IbgeLine(
    "IMP",
    "Importação de bens e serviços",
    ("Ajuste CIF/FOB", "Importação de bens", "Importação de serviços"),
)
FINAL_DEMAND = (
    IbgeLine(
        "EXP", "Exportação de bens e serviços", ("Exportação de bens", "Exportação de serviços")
    ),
    IbgeLine("GOV", "Consumo do governo", ("Consumo da administração pública",)),
    IbgeLine("NPISH", "Consumo das ISFLSF"),
    IbgeLine("HH", "Consumo das famílias"),
    IbgeLine("GFCF", "Formação bruta de capital fixo"),
    IbgeLine("INV", "Variação de estoque"),
)
_SOCIAL = (
    IbgeLine("SOC_PUBLIC", "Previdência oficial /FGTS"),
    IbgeLine("SOC_PRIVATE", "Previdência privada"),
)
PAY = (
    IbgeLine("WAGES", "Salários"),
    *_SOCIAL,
    IbgeLine("SOC_IMPUTED", "Contribuições sociais imputadas"),
)
SURPLUS = IbgeLine("SURPLUS_MIXED", "Excedente operacional bruto e rendimento misto bruto")
SURPLUS_PARTS = (
    IbgeLine("MIXED", "Rendimento misto bruto"),
    IbgeLine("SURPLUS", "Excedente operacional bruto (EOB)"),
)
PRODUCTION_TAXES = (
    IbgeLine("PROD_TAX", "Outros impostos sobre a produção"),
    IbgeLine("PROD_SUBSIDY", "Outros subsídios à produção"),
)
PAY_TOTALS = {"Remunerações": PAY, "Contribuições sociais efetivas": _SOCIAL}
VALUE_ADDED = "Valor adicionado bruto ( PIB )"
OUTPUT, JOBS = "Valor da produção", "Fator trabalho (ocupações)"
PRODUCT_TOTALS = ("Total do produto", "Total")
