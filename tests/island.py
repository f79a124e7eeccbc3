"""The supply and use tables of an island that is small enough to add up by eye."""

TITLE = ["Island 2020, million crowns"]
SUPPLY = [
    ["code", "farm", "mill", "Imports", "Taxes"],
    ["grain", 80, 20, 30, 6],
    ["flour", 0, 150, 20, 14],
]
USE = [
    ["code", "farm", "mill", "Households", "Exports"],
    ["grain", 10, 70, 26, 30],
    ["flour", 20, 10, 134, 20],
    ["Wages", 30, 50, 0, 0],
    ["Surplus", 20, 40, 0, 0],
]
