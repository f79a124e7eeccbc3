"""A Markdown extension that typesets the manual's equations as MathML when the site is built.

Browsers draw MathML themselves, so a page needs no script and no font from another site.
"""

import html
import re

from latex2mathml.converter import convert
from markdown import Extension, Markdown
from markdown.postprocessors import Postprocessor

# What pymdownx.arithmatex makes of $...$ and of $$...$$.
_FOUND = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _typeset(found: re.Match[str]) -> str:
    tag, latex = found[1], html.unescape(found[2]).replace("{aligned}", "{align*}")
    math = convert(latex, display="block" if tag == "div" else "inline")
    if unknown := re.search(r"\\[A-Za-z]+|<mi>&(amp;)?</mi>", math):
        raise ValueError(f"{unknown[0]} cannot be typeset in {latex}")
    return f'<{tag} class="equation">{math}</{tag}>'


class _Typesetter(Postprocessor):
    def run(self, text: str) -> str:
        return _FOUND.sub(_typeset, text)


class Equations(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.postprocessors.register(_Typesetter(md), "equations", 0)


makeExtension = Equations
