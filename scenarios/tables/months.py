"""Dates whose month is named, in many languages."""

import functools
import re
import unicodedata
from typing import NamedTuple

_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber mrz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari mrt april maj juni juli augusti september oktober november desember",
    "januar februar marts april maj juni juli august setiembre oktober november december",
    "januari februari maret april mei juni juli agustus september oktober november desember",
    "januari februari machi aprili mei juni julai agosti septemba oktoba novemba desemba",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia",
    "siječnja veljače ožujka travnja svibnja lipnja srpnja kolovoza rujna listopada studenoga prosinca",
    "ledna února března dubna května června července srpna září října listopadu prosince",
    "január február március április május június július augusztus szeptember október november december",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
    "enero pebrero marso abril mayo hunyo hulyo agosto setyembre oktubre nobyembre disyembre",
    "ιανουαρίου φεβρουαρίου μαρτίου απριλίου μαΐου ιουνίου ιουλίου αυγούστου σεπτεμβρίου οκτωβρίου νοεμβρίου "
    "δεκεμβρίου",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "січня лютого березня квітня травня червня липня серпня вересня жовтня листопада грудня",
    "يناير فبراير مارس أبريل مايو يونيو يوليو أغسطس سبتمبر أكتوبر نوفمبر ديسمبر",
    "جنوری فروری مارچ اپریل مئی جون جولائی اگست ستمبر اکتوبر نومبر دسمبر",
    "जनवरी फरवरी मार्च अप्रैल मई जून जुलाई अगस्त सितंबर अक्टूबर नवंबर दिसंबर",
    "জানুয়ারি ফেব্রুয়ারি মার্চ এপ্রিল মে জুন জুলাই আগস্ট সেপ্টেম্বর অক্টোবর নভেম্বর ডিসেম্বর",
)
"""A name that two languages give to different months, as Polish and Croatian do listopada, is read in neither."""
_WEEKDAYS = """
    monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag samstag sonntag
    lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes sábado domingo
    lunedì martedì mercoledì giovedì venerdì sabato domenica segunda terça quarta quinta sexta feira
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
"""
_FILLERS = {"st", "nd", "rd", "th", "of", "the", "er", "le", "de", "del", "o", "den", "am", "г", "года", "р", "року"}
_SHORTEST_MONTH, _SHORTEST_WEEKDAY = 3, 2
_TOKEN = re.compile(r"\d+|(?:[^\W\d_]|(?!\d)[\u0900-\u09ff])+")
"""The vowel signs of Devanagari and Bengali are no letters to ``\\w``."""
_TIME = re.compile(r"[ ,T]+(\d{1,2}:\d\d.*)$")


class Named(NamedTuple):
    """A month with the numbers ``before`` and ``after`` its name, and the time of day as it was written."""

    month: int
    before: list[str]
    after: list[str]
    time: str


def named_month(text: str) -> Named | None:
    """None unless the text has a month's name or its beginning, and no words but a weekday and such as "de"."""
    time = _TIME.search(text)
    tokens = _TOKEN.findall(_plain(text[: time.start()] if time else text))
    months = [at for at, token in enumerate(tokens) if token in _months()]
    if not months:
        return None
    before, after = tokens[: months[-1]], tokens[months[-1] + 1 :]
    if not all(token.isdecimal() or token in _FILLERS or token in _weekdays() for token in before + after):
        return None
    before, after = ([token for token in side if token.isdecimal()] for side in (before, after))
    return Named(_months()[tokens[months[-1]]], before, after, time[1] if time else "")


def is_weekday(text: str) -> bool:
    """In capitals, two letters are more likely a code."""
    word = _plain(text).removesuffix(".").removesuffix("-feira")
    return word in _weekdays() and (len(word) > _SHORTEST_WEEKDAY or not text.isupper())


def _plain(text: str) -> str:
    return "".join(sign for sign in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(sign))


def _beginnings(name: str, shortest: int) -> list[str]:
    return [name[:end] for end in range(min(shortest, len(name)), len(name) + 1)]


@functools.cache
def _months() -> dict[str, int]:
    """Each name, and each beginning that only one month has."""
    found: dict[str, set[int]] = {}
    for language in _MONTHS:
        for month, name in enumerate(_plain(language).split(), 1):
            for beginning in _beginnings(name, _SHORTEST_MONTH):
                found.setdefault(beginning, set()).add(month)
    return {name: months.pop() for name, months in found.items() if len(months) == 1}


@functools.cache
def _weekdays() -> set[str]:
    return {beginning for name in _plain(_WEEKDAYS).split() for beginning in _beginnings(name, _SHORTEST_WEEKDAY)}
