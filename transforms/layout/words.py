"""What a label hints at, in the languages that offices publish in and in SNA codes."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

IMPORTS, EXPORTS, INVENTORIES = "imports", "exports", "inventories"
TAXES, SUBSIDIES, MARGINS = "taxes", "subsidies", "margins"
INCOME, VALUE_ADDED, FINAL, OUTPUT = "income", "value added", "final", "output"

_TAX = (
    r"\btax|\btxs\b|\blev(y|ies)|impuest|\bimpost[eoia]|impôt|steuer|abgabe|belasting|heffing"
    r"|skat+|afgift|\bverot?\b|podat[ek]|porez|vergi|pajak|налог|税|稅|[가-힣]세"
    r"|\bdaně\b|\badók?\b|adók\b|impozit|\bdavk|mokes[čt]|nodok|cukai|thuế|данъ|податк|φόρο"
    r"|\bimp (s|sobre|sur|net\w*|ind\w*)\b"
)
_SUBSIDY = r"subsid|subven|sussid|contributi ai|dotac|támogatás|субсид|補助金|补贴|보조금"
_OF_PRODUCTION = (
    r"\bon production|\bproduction tax|\bother .*(tax|subsid)|producción|produção|produzione"
    r"|la production|produktion|productie|производств|生产税|生産税|생산세|間接税|経常補助金"
    r"|\b(niet|non|not) product|výrob[uy]\b|produkcj|produksi\b|生產"
)
_OF_PRODUCTS = (
    r"produ[ck]ts?\b|productos|produtos|produits|prodotti|güter|productgebonden|produkt[esůyó]"
    r"|proizvod[ei]\b|продукт|commodit|sales|excise|import|생산물세|产品税|商品税|消費税"
)
_DUTY = (
    r"\bdut(y|ies)\b|tariff|customs|\b(vat|gst|iva|tva|btw|moms|icms|ipi)\b|value.added tax"
    r"|derechos|arancel|\bdroits\b|direitos|\bdazi|zoll|rechten\b|told\b|tull(ar|it)?\b|\bc[lł][ao]\b"
    r"|carin[ae]|bea masuk|\bd ?[23]1\d?(?!\d)|пошлин|関税|关税|關稅|관세"
)
# The first that matches decides.
_HINTS = (
    (INCOME, r"\bd ?[23]9(?!\d)"),
    (TAXES, _DUTY),
    (EXPORTS, r"non ?res(?!identi[ae]l)|no residentes|net exports|exports less"),
    (
        IMPORTS,
        r"import|\bimpo?\b|\bp ?7[12]?(?!\d)|\bc ?i ?f\b|\bcaf\b|purchases abroad|einfuhr"
        r"|direktköp (utomland|i utlandet)|compras (directas )?en el ext|achats à l étranger"
        r"|invoer|tuonti|\buvoz|dovoz|ithalat|impor\b|импорт|輸入|移入|进口|進口|수입"
        r"|behozatal|nhập khẩu|εισαγωγ|імпорт|\bвнос",  # noqa: RUF001
    ),
    (
        EXPORTS,
        r"export|\bexpo?\b|\bp ?6[12]?(?!\d)|esporta|ausfuhr|uitvoer|eksport|ekspor|vienti|izvoz"
        r"|vývoz|ihracat|экспорт|輸出|移出|出口|수출|kivitel|xuất khẩu|εξαγωγ|експорт|износ$",
    ),
    (
        INVENTORIES,
        r"inventor|\bstocks?\b|\b(inv(nt)?|cis)\b|\bp ?52(?!\d)|existencia|estoque|scorte"
        r"|vorrat|voorra|\blager|varasto|zapas|zalih|\bstok|запас|zásob|készlet|在庫|存货|存貨|库存|재고",
    ),
    (MARGINS, r"m[aá]rge|margin|spanne|\bo?ttm\b|\bp ?118|freight|наценк|マージン|運賃|마진|운임"),
    (
        VALUE_ADDED,
        r"value\w? added|\bgva\b|\bvalu\b|\bb ?1 ?g\b|valor (agregado|añadido|adicionado)"
        r"|valor acrescentado|valeur ajoutée|valore aggiunto|wertschöpfung|toegevoegde waarde"
        r"|værditilvækst|förädlingsvärde|arvonlisäys|wartość dodana|dodana vrijednost|katma değer"
        r"|nilai tambah|добавленная стоимость|付加価値|增加值|부가가치|přidaná hodnota"
        r"|hozzáadott érték|valoarea adăugată|bruttoprodukt|附加價值|原始投入",
    ),
    (
        INCOME,
        r"wages?\b|salar|compensation|surplus|mixed income|profits?\b(?! inst| org)"
        r"|depreciation|consumption of fixed|social contrib"
        r"|\b(d ?1[12]?|b ?[23]|k ?1|p ?51 ?c)[a-z]?\b"
        r"|r[eé]mun[eé]ra|exc[eé]dent|ingreso mixto|revenu mixte|retribuzion|redditi|risultato"
        r"|ammortament|entgelt|löhne|überschuss|abschreibung|beloning|\blonen|overschot|afschrijving"
        r"|overskud|överskott|\bl[öø]n(er|ninger)?\b|sociala avgifter|förslitning"
        r"|оплата труда|прибыль|所得|余剰|減耗|报酬|盈余|折旧|보수|잉여|소모"
        r"|報酬|盈餘|資本消耗",
    ),
    (
        FINAL,
        r"household|government|consum(?!ption of|\w* interm)|consomm|capital|invest|valuables"
        r"|objets de valeur|objetos valiosos|wertsachen"
        r"|npish|discrepan|\b(hh|hfce|gov|ggfc|gfcf|[pg]fce|p ?[35]\d?(?!\d))|hogares|gobierno"
        r"|famíli|ménages|famigli|konsum|haushalte|huishoud|overheid"
        r"|потреблен|накоплен|消費|消费|資本形成|资本形成|소비|자본형성",
    ),
    (
        OUTPUT,
        r"output|\bp ?1\b|producción|produção|production|produzione|produktion|выпуск|生産額"
        r"|总产出|总投入|총산출|총투입",
    ),
)
# For each role, the words that speak of it, and those that rule it out.
_NARROW = {
    "households": (
        r"household|npish|\b(hh|hfce|pce|pfce|p ?3 ?s ?1[45]|is[bf]l\w*)\b|hogares|famil|ménages"
        r"|(private|personal) .*consum|famigli|haushalte|huishoud|hushåll|kućanstv|домашн|家計"
        r"|民間消費|居民|가계|민간소비",
        r"outside households|家計外",
    ),
    "government": (
        r"government|\b(govt?|ggfc|gfce|p ?3 ?s ?13|apu)\b|publi[cq]\w* consum|administra|gobierno"
        r"|governo|staat|overheid|offentlig|držav|государств|政府|정부",
        r"export",
    ),
    "investment": (
        r"\bfix\w* (capital|invest|asset)|capital (fij?x?[eo]|formation)|investi?ment|investering"
        r"|\b(gfcf|fbcf|fbkf|p ?51\w?)\b|anlageinvest|основного капитала|固定資本形成|固定资本"
        r"|고정자본",
        r"consumption of|depreciation|valuables|inventor|減耗",
    ),
    "re_exports": (r"\bre ?export|wederuitvoer|реэкспорт", r"(less|other than|and) re ?export"),
    "retail_margins": (
        r"retail|por menor|minorista|varej|d[eé]tail\b|dettaglio|einzelhandel|detailhandel"
        r"|розничн|小売|零售|소매",
        r"wholesale|por mayor|atacad|\bgros|ingrosso|groothandel|оптов|卸売|批发|도매|도소매",
    ),
    "vat": (
        r"\b(vat|gst|iva|tva|btw|moms|ндс|d ?211)\b|value added (type )?tax|goods and services tax"
        r"|valor (agregado|añadido)|mehrwertsteuer|增值税|부가가치세",
        r"\bexc(ep\w*|l\w*)?\b|other|otros|sauf|autres",
    ),
    "duties": (
        r"(import|customs) (dut|tax)|(tax|dut)\w* .*on imports|^\W*(dut(y|ies) ?)+$|tariff|customs"
        r"|arancel|douane|(sobre|de|a) (las? )?importa|\bd ?212\d?\b|zoll|пошлин|関税|关税|관세",
        r"\b(vat|iva|tva|production|products|productos|except\w*)\b",
    ),
    "capital": (
        r"surplus|mixed income|profits?\b|depreciation|consumption of fixed|\bb ?[23][a-z]?\b"
        r"|exc[eé]dent|mixt[eo]\b|misto|risultato|ammortament|überschuss|abschreibung|overschot"
        r"|afschrijving|overskud|överskott|förslitning|прибыль|余剰|減耗|盈余|折旧|잉여|소모",
        r"\btax|impuest|impôt|subsid",
    ),
    "labour": (
        r"wages?\b|salar|compensation|social contrib|\bd ?1([12]\d*)?\b|r[eé]mun[eé]ra|retribuzion"
        r"|\bl[öø]n(er|ninger)?\b|sociala avgifter"
        r"|entgelt|löhne|beloning|\blonen|cotiza|contribu\w+ socia|оплата труда|雇用者所得|賃金"
        r"|报酬|피용자보수",
        r"\btax|impuest|impôt|subsid",
    ),
}
# What a line includes or leaves out is not what it is.
_ASIDE = re.compile(
    r"[(\uff08][^)\uff09]*[)\uff09]|\b(in[ck]l|ex[ck]l|einschl|esclus)\w*\b.*"
    r"|\b(net of|before|after|plus|with|without|ohne|hors|y compris|con|sin|com|sem)\s.*"
)
_PARTNER = r"goods|services|\beu\b|world|\bintra|\bextra|bienes|servicios|biens|waren|dienst"
_OF_WHICH = r"of which|\bdont\b|darunter|de los cuales|di cui|waarvan|в том числе|うち|其中"


@lru_cache(maxsize=2**12)
def _without_accents(text: str) -> str:
    """Without accents, which typists and code pages drop."""
    letters = unicodedata.normalize("NFD", text)
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def _has(words: str, text: str) -> bool:
    return bool(re.search(_without_accents(words), text))


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", _without_accents(text.casefold())).replace("non profit", "npish")


@lru_cache(maxsize=2**12)
def hint(name: str, of_row: bool = False, code: str = "") -> str:
    """Give what a label suggests that its line is: one of this module's constants, or "".

    If it is `of_row`, taxes that are not said to be on products count as income. A name comes
    before a code, since an office's own codes may look like the SNA's.
    """
    subject = _ASIDE.sub(" ", name.casefold())
    # Which tax a line is, an aside or a code may well tell.
    if (found := _hint(subject, of_row)) and not is_tax(subject):
        return found
    return _hint(f"{code} | {name}", of_row)


def _hint(label: str, of_row: bool) -> str:
    text = _words(label)
    is_tax, is_subsidy = _has(_TAX, text), _has(_SUBSIDY, text)
    if is_tax or is_subsidy:
        on_products = _has(_OF_PRODUCTS, text) or _has(_DUTY, text)
        if of_row and (_has(_OF_PRODUCTION, text) or not on_products):
            return INCOME
        return TAXES if is_tax else SUBSIDIES
    return next((name for name, words in _HINTS if _has(words, text)), "")


def is_tax(label: str) -> bool:
    """Say whether the label speaks of taxes, subsidies or duties."""
    return _has(f"{_TAX}|{_SUBSIDY}|{_DUTY}", _words(label))


def is_subsidy(label: str) -> bool:
    """Say whether the label speaks of subsidies and not of taxes."""
    return _has(_SUBSIDY, _words(label)) and not _has(_TAX, _words(label))


def mentions_imports(label: str) -> bool:
    """Say whether the label has a word for imports anywhere in it."""
    return _has(dict(_HINTS)[IMPORTS], _words(label))


def is_kind_of_trade(label: str) -> bool:
    """Say whether the label would do as a heading under imports: goods, services or a partner."""
    return _has(_PARTNER, _words(label))


def is_of_which(label: str) -> bool:
    """Say whether the label marks a part of another line, as "of which" does."""
    return _has(_OF_WHICH, _words(label))


def narrow_role(code: str, name: str, choices: Sequence[str]) -> str | None:
    """Give the first of some roles that a line's label speaks of, such as `households`."""
    text = _words(f"{code} | {_ASIDE.sub(' ', name.casefold())}")
    found = (role for role in choices if _has(_NARROW[role][0], text))
    return next((role for role in found if not _has(_NARROW[role][1], text)), None)
