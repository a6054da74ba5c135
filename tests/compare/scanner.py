"""Doing to a listing what a scanner does."""

import random
import re

MISREAD = {
    "0": "Oo",
    "1": "lI|",
    "5": "S",
    "8": "B",
    ".": ",",
    "-": "\u2013\u2014\u2212",
    "O": "0",
    "o": "0",
    "I": "1l|",
    "l": "1I|",
    "S": "5",
    "B": "8",
}


def scanned(text, share, seed):
    """That share of the characters with lookalikes is misread, and of the numbers split."""
    chance = random.Random(seed)

    def split(number):
        at = chance.randrange(1, len(number[0]))
        return f"{number[0][:at]} {number[0][at:]}" if chance.random() < share else number[0]

    def misread(character):
        looks = MISREAD.get(character)
        return chance.choice(looks) if looks and chance.random() < share else character

    return "".join(map(misread, re.sub(r"(?<!\S)[-\d.]+\d(?!\S)", split, text)))
