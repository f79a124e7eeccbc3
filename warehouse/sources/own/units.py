"""The unit that a title states, in any of the languages that offices publish in."""

import re
from collections.abc import Iterable
from math import prod
from unicodedata import digit

from .labels import narrow

# Words that stand apart, with their abbreviations.
_WORDS = {
    1e12: r"trillions?|billones|billionen|bilioni|triliun|трлн",
    1e9: r"billions?|bn|bln|mrd|mld|md(?=€)|mil+i?[ij]?ard\w*|bilh(?:ão|ões)|miliar|milyar|млрд"
    r"|milliárd|mia(?=\.? kr)|mdkr|tỷ",
    1e7: r"crores?",
    1e6: r"mil+i[oó]n\w*|mill[oó]n(?:es)?|milh(?:ão|ões)|miljo\w+|milijun\w*|milyon|juta|triệu"
    r"|mn|mi[oó]|mln|mill|milj|m(?:eur|usd|n?kr|sek|nok|dkk|chf)|млн|миллион\w*|millió|εκατ(?:ομμ\w+)?"
    r"|mil(?=\. ?(?:kč|czk|eur|€|kn|lei))",
    1e5: r"lakhs?",
    1e3: r"thousands?|tausend\w*|tsd|milliers?|miles|milhares|migliaia|duizend\w*|tusen\w*"
    r"|tusind\w*|tys|tis|ribu|тыс\w*|mil(?= mil)|ezer|nghìn",
    1e2: r"hundreds?|cientos|centaines|cien",
    1e1: r"tens?|decenas|dizaines",
}
# Scripts that put no space between words. These count only before a currency.
_SIGNS = {"十십": 1e1, "百백": 1e2, "千천": 1e3, "万萬만": 1e4, "亿億억": 1e8, "兆조": 1e12}
_LETTERS = {"k": 1e3, "m": 1e6, "b": 1e9}

_CURRENCY = (
    r"(?:[a-z]{0,2}\$|[£€¥]|euros?|eur|usd|dollars|yuan|yen|won|kr|kroner|kronor|pesos|reais"
    r"|rmb|chf)"
)
# A multiplier. After a Latin letter it is part of a code, such as A10.
_NUMBER = r"(?<![a-z\d*])(?<!\d[.,])1(?:[ ,.']?0)+"
_TABLE_TEN = re.compile(
    r"(?:\b(?:tab(?:l[ae]|leau|el[al]?e?)?|[cq]uadro|no)\.? ?|第 ?|(?<!\w)[表표] ?)10(?![ ,.']?0)"
)
_JOINED_TO_NUMBER = re.compile(rf"\b({_CURRENCY}|[a-z]{{3}}(?=100)|r[ps]|x|in)(?=10)")
_WORD = rf"(?:{'|'.join(_WORDS.values())})(?![^\W\d])"
_SPELLED = re.compile(
    rf"(?:{_NUMBER} ?|(?<![^\W\d]))" + rf"{_WORD}(?:\.? (?:(?:of|de|di) )?{_WORD})*"
)
_IN_SIGNS = re.compile(
    rf"(?:{_NUMBER} ?)?(?:[{''.join(_SIGNS)}] ?)+"
    r"(?=[円元圓원]|美元|港元|ドル|달러|人民币|新[臺台]幣)"
)
_BESIDE_CURRENCY = re.compile(r"[$£€¥] ?([kmb])\b|\b([kmb]) ?[$£€¥]")
_ZEROS = r"(?:[ ,.']?000)"
_IN_ZEROS = re.compile(
    rf"(?:(?<![\d.,])(?<!\d )'?000{_ZEROS}*s?|(?:\bx ?|\bin |{_CURRENCY} ?|\()1{_ZEROS}+"
    rf"|(?<![\d.,])10*{_ZEROS}+(?= ?{_CURRENCY}))(?![.,]?\d)(?! \d)(?! ?{_WORD})"
)
_THOUSANDS_OF = re.compile(rf"(?<![\d.,])(?<!\d )'?000s? ?(?:(m)\b|(?=(?:of )?{_WORD}))")
_POWER = re.compile(r"(?<!\d)10(?:\^([3-9])|([³⁴⁵⁶⁷⁸⁹]))(?!\d)")
# Employment and emissions are printed beside the money, in units of their own.
_COUNTED = (
    r"person\w*|pessoas|people|jobs|employ\w+|emplois?|empleos|puestos|erwerbstätige\w*|ftes?"
    r"|hours|horas|heures|stunden|tonnes|tons|toneladas"
)
_AMOUNT = rf"(?:{_WORD}|(?:1[ ,.]?|')000s?)"
_NO_MONEY = re.compile(
    rf"\b(?:{_COUNTED})(?: (?:is|are|in|en|em))*[ :(]+{_AMOUNT}(?=\s*(?:[|);,.]|$))"
    rf"|(?<!\w){_AMOUNT} (?:of |de |d')?(?:{_COUNTED})\b"
)


def units_in(texts: Iterable[str]) -> set[float]:
    """What a printed 1 stands for: 1e9 for `miles de millones`, and 1e8 for `100 million`."""
    text = narrow(" | ".join(texts)).replace("_", " ")
    text = _TABLE_TEN.sub(" ", text.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'"))
    text = _NO_MONEY.sub(" ", _JOINED_TO_NUMBER.sub(r"\1 ", text))
    text = _POWER.sub(lambda power: "(1" + "0" * digit(power[1] or power[2]), text)
    text = _THOUSANDS_OF.sub(lambda of: " thousand " + "million" * bool(of[1]), text)
    found = {_product(each) for pattern in (_SPELLED, _IN_SIGNS) for each in pattern.finditer(text)}
    found |= {_LETTERS[each[1] or each[2]] for each in _BESIDE_CURRENCY.finditer(text)}
    found |= {10.0 ** each[0].count("0") for each in _IN_ZEROS.finditer(text)}
    # Ten or a hundred alone is likelier to count sectors than money.
    return {factor for factor in found if factor >= 1e3}


def _product(found: re.Match[str]) -> float:
    """Some words, such as `mia` in `mia. kr`, are known only by what follows the phrase."""
    phrase, onward = found[0], found.string[found.start() :]
    number = re.match(_NUMBER, phrase)
    factors = [10.0 ** number[0].count("0")] if number else []
    factors += [factor for signs, factor in _SIGNS.items() for sign in phrase if sign in signs]
    for word in re.finditer(rf"(?<![^\W\d]){_WORD}", onward):
        if word.start() >= len(phrase):
            break
        rest = onward[word.start() :]
        factors.append(
            next(n for n, words in _WORDS.items() if re.match(rf"(?:{words})(?![^\W\d])", rest))
        )
    return prod(factors)
