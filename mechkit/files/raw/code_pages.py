"""Whether text that was taken for Western Windows text reads as plausible names."""

from __future__ import annotations

import functools
import re
import unicodedata

WESTERN = "cp1252"
_RIVALS = ("cp1250", "cp1251", "cp1254", "cp1257", "cp1253", "mac-roman", "cp850", "gbk", "cp932")
_READINGS_SHOWN = 4
# A word keeps to the letters of one language.
_ALPHABETS = [
    frozenset(letters)
    for letters in (
        *("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúñüªº", "áàâãçéêíóôõúüªº", "àèéìíòóùú"),
        *("àçèéíïòóúü", "åäöéüšž", "åæøéüö", "áéíóúýþðæö", "áéíóúýšž", "áéíóúöü"),
    )
]
_RIVAL_ALPHABETS = {
    "cp1250": "áčďéěíňóřšťúůýž ąćęłńóśźż áéíóöőúüű čćđšž ăâîşţ áäčďéíĺľňóôŕšťúýž",
    "cp1254": "âçğıîöşûü",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž",
    "mac-roman": "àâçéèêëîïôùûü äöüßé áéíóúñü åäöæø",
    "cp850": "àâçéèêëîïôùûü äöüßé áéíóúñü åäöæø",
}
_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]*+[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*+")
_PUNCTUATION = re.compile(
    r"[’‘–—]|(?<=[A-Za-z])´(?=[A-Za-z])|^[“„«¿¡]|[”“»…®™°]$|(?<![a-zß-ÿ])\xa0|\xa0(?![a-zß-ÿ])|^[€£¥§©·•×]$"
)
# What the letters of Central Europe and Turkey turn into, where no Western word has them so.
_UNSPOKEN = re.compile(
    r"ñ(?![aeiouáéíóú])|õ(?!e)|ã(?![oes]|$)|ì.|iæ$|[ao]è|è[aeiou]|^è.|ç(?![aouãõâôàáéóú]|$)"
    r"|^ð|.þ[^aeiouáéíóúæö]|.[ªº].|...º$"
)
_ICELANDIC = re.compile(r"[áéíóúæ]|(ur|son|ar)$")


def doubt(text: str) -> str | None:
    """Why text in a guessed code page cannot be trusted, or None if all its words are plausible."""
    if text.isascii():
        return None
    for word in dict.fromkeys(_WORD.findall(text)):
        if not _is_western(word):
            return f"the file is not UTF-8; {_choices(word[:40])}"
    return None


@functools.lru_cache(maxsize=4096)
def _is_western(word: str) -> bool:
    for part in _PUNCTUATION.sub(" ", word).split(" "):
        lower = part.lower()
        accented = [letter for letter in lower if not letter.isascii()]
        if not accented:
            continue
        if not (part.isalpha() and _is_cased(part)) or len(accented) == len(part) > 1:
            return False
        is_turkish = not set("ðþý").isdisjoint(accented) and not _ICELANDIC.search(lower)
        is_spelt = any(letters.issuperset(accented) for letters in _ALPHABETS)
        if (is_turkish or _UNSPOKEN.search(lower) or not is_spelt) and _has_rival(part):
            return False
    return True


def _has_rival(word: str) -> bool:
    """Whether another Latin code page makes it a different word, in the letters of one language."""
    raw = word.encode(WESTERN, "surrogateescape")
    for page, alphabets in _RIVAL_ALPHABETS.items():
        reading = raw.decode(page, "replace")
        accented = {letter for letter in reading.replace("İ", "I").lower() if not letter.isascii()}
        if reading != word and any(accented <= set(letters) for letters in alphabets.split()):
            return True
    return False


def _is_cased(word: str) -> bool:
    """Whether a capital beyond ASCII stands only where a capital can."""
    return word.replace("ß", "").isupper() or not any(
        letter.isupper() and not letter.isascii() for letter in word[1:]
    )


def _choices(word: str) -> str:
    """The code pages under which the word is letters of one script, each with its reading."""
    raw = word.encode(WESTERN, "surrogateescape")
    readings: dict[str, str] = {}
    for page in (*_RIVALS, WESTERN):
        reading = raw.decode(page, "replace")
        scripts = {unicodedata.name(letter, "?").split()[0] for letter in reading}
        is_latin = scripts == {"LATIN"}
        is_word = reading.isalpha() and len(scripts) == 1 and "HALFWIDTH" not in scripts
        is_word = is_word and _is_cased(reading)
        if is_word and (not is_latin or any(map(str.isascii, reading))):
            readings[reading] = WESTERN if page == WESTERN else readings.get(reading, page)
    listed = [f"--encoding {page} if it says {word!r}" for word, page in readings.items()]
    shown = raw.decode(WESTERN, "replace")
    return (
        f"give {', '.join(listed[:_READINGS_SHOWN])}, or name another code page"
        if listed
        else f"name its code page with --encoding, since as Western text it says {shown!r}"
    )
