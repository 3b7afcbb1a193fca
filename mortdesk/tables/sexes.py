"""Recognising a sex in a heading, a table's name or a column's value."""

import re

_WORDS = {
    "male": "male males men man mannen männer männlich hommes homme masculin hombres uomini",
    "female": "female females women woman vrouwen vrouw frauen weiblich femmes femme féminin "
    "mujeres donne",
    "unisex": "unisex both total totaal persons",
}
_SEX_OF = {word: sex for sex, words in _WORDS.items() for word in words.split()}
_LETTERS = {"m": "male", "f": "female", "v": "female", "w": "female"}


def sex_in(text: str) -> str:
    """'male', 'female' or 'unisex' if the text names one; otherwise ''."""
    named = {_SEX_OF.get(word) for word in re.findall(r"[^\W\d_]+", text.casefold())}
    if (
        {"male", "female"} <= named
        or "unisex" in text.casefold()
        or re.search(r"\d ?% ?[MmFf]", text)
    ):
        return "unisex" if named - {None} else ""
    return next((sex for sex in _WORDS if sex in named), "")


def sex_coded(value: str) -> str:
    """The same for a whole cell, where a single letter will do."""
    word = value.strip().casefold()
    return _LETTERS.get(word) or _SEX_OF.get(word, "")
