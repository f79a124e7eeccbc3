"""Totals that published files are known to miss, each by exactly this much (printed less summed).

No pattern tells a publisher's slip from a user's: an import matrix prints no column totals, so
either breaks one row and nothing else. Any other gap, in these totals too, is an error.
"""

_USE = {
    "324 / Total use of products": {2002: 193},
    "Used / Total use of products": {2002: -197},
    "Total Intermediate / F02S": {2019: 7},
}
_IMPORTS = {
    "211 / Total Intermediate": {
        1998: 103, 1999: 118, 2000: 194, 2001: 227, 2002: 1078, 2003: 2492, 2004: 3026,
        2005: 1928, 2006: 538, 2007: 724, 2008: 2398, 2009: 1342, 2010: 30, 2012: 150,
        2013: 41, 2014: 53,
    },
    "Used / Total Final Uses (GDP)": {
        1997: 3, 1998: 8, 2001: 4, 2002: 3, 2003: 3, 2011: 3, 2012: 27, 2013: 4,
    },
}  # fmt: skip

KNOWN_MISSES = {
    ("us-supply-use", "use"): _USE,  # BEA's 2021 release
    ("us", "imports"): _IMPORTS,  # BEA's 2024 release
}
