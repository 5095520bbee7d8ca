"""How unlike a catalogue's text a reading is. A wrong character set gives rare letters, or puts them in odd places.

A point is about a halving of the odds.
"""

import re
import unicodedata
from functools import lru_cache
from itertools import islice

# The points that a character costs wherever it stands.
_RARITY = {
    character: points
    for points, characters in {
        1: "é\x98\x9c",
        3: "èà’°",
        4: "êçâôîïûùëœ«»",
        5: "üöäáíóñß\xa0",
        6: "úšč–…“”©€",
        7: "ãõåøæìòłąęćńśźżžřěýāīūōğşıăʻʼʹ‘—£§º²½",
        8: "ðůňďťőűșțţđēėįųḥṣṭḍẓǧġẗ¡¿®·•×„\xad´",
        10: "þÿļņķģľĺŕṛṃṇṅṁṯḏẖḫḳḷḡŭĭũĩǎǐǒǔơưʺª℗♭♯†′″±¼¾³¹µ™¨¥‹›",
        24: "".join(map(chr, range(0x2500, 0x25A1))),
    }.items()
    for character in characters
}
_OTHER_LETTER = 13
_OTHER_SIGN = 16
# A diacritic that could not be composed with its letter.
_LOOSE_MARK = 17
# A ring over a blank is how BnF writes a degree sign. The T is a capital of transliterated Arabic.
_USUAL_MARKS = {" \u030a": 4, " \u0327": 9, "T\u0308": 8}
_VOWEL = "[aeiouyàâäéèêëîïôöùûüáíóúāīūąęı]"
_LETTER = r"[^\W\d_ºª²³¹¼½¾]"
# Spellings that the usual languages of a catalogue avoid, and their points. Each pattern is matched at the character,
# in lower case, with two neighbours on each side. The first eight are for letters, and the rest for signs.
_ODD_SPELLINGS = [
    (re.compile(spelling), points)
    for spelling, points in {
        "[âêîôû][aeiou]|è[aeiouy]|[áàúùóò](?<=[aeiou].)[aeiou]|[áà][ae]|[úù]u|ã[aiu]|ä[aeo]|å[aiou]|ò[aeou]": 9,
        "ù(?<!où)[a-z]|(?<![a-z])[ùûëï][a-z]|(?<=[b-df-hj-np-tv-z])ï|[ìò][a-z]": 6,
        f"(?<!{_LETTER})[âêîôûùëïœæøłßçñšžı](?!{_LETTER})": 5,
        f"ç(?![aou])|[êâô](?!{_LETTER})|œ(?!u|il)|(?<=[aeiou])ú|úil|(?<=[a-z])à[a-z]": 4,
        "(?<![a-z])è(?!re|ve|me)[a-z]|ïz|(?<=[aeiou])[äö][nht]|ã(?!o\\b|os|es)[a-z]|(?<=[aeiou])[äöå]": 4,
        f"(?<!{_VOWEL})[ßð]|(?<=[^a-z]a)oß|ñ(?!{_VOWEL})|(?<=[^aeiou ])ñ": 7,
        "(?<=[aeiou])[øæœ]|[øæ][aeou]|(?<=[aeiou])ı|ı[aeiou]|(?<=[eiy])û|(?<=[a-z])þ": 8,
        f"(?<!{_VOWEL})ł(?!{_VOWEL})|łi|(?<![a-z])[ńąę]|[ńśćź][eou]": 8,
        f"(?<={_LETTER})[«“‘„‚¡¿©®£€§•×†‡½¼¾²³¹±µ°…”»™¥‹›‰ˆ—\x9c]{_LETTER}": 10,
        f"(?<={_LETTER})[«„‚¡¿©£§±½¼¾\x98]|[»”°©®§²³±½¼¾£]{_LETTER}|[“‘„‚¡¿\x98](?![\\w\"'(\\[.])": 6,
        f"(?<=[a-z])[–·]{_LETTER}|(?<![a-z])—\\w|(?<= )…(?= )|(?<!{_LETTER})[ʻʼʹʺ](?!{_LETTER})": 5,
        f"(?<=[^a-z]n)[ʻøłê](?![a-z])|ʻ[0-9]|(?<={_LETTER})\x98{_LETTER}|(?<={_LETTER})[¥•]": 6,
    }.items()
]
_ODD_CASE = 11
# A non-sorting mark without the other of its pair.
_UNPAIRED_MARK = 9

_NOT_ASCII = re.compile(r"[^\0-\x7f]")
_SUBFIELD_CODE = re.compile("[\x1f$].")
_MOST_CHARACTERS_JUDGED = 300


def implausibility(text: str) -> tuple[int, int]:
    """Returns the points of a text, and how many characters earned them. Only those beyond ASCII are judged."""
    # With these blanks, every character has three neighbours before it and two after.
    text = f"   {text}  "
    matches = islice(_NOT_ASCII.finditer(text), _MOST_CHARACTERS_JUDGED)
    indexes = [match.start() for match in matches]
    points = sum([_character_points(text[index - 3 : index + 3]) for index in indexes])

    unpaired_count = abs(text.count("\x98") - text.count("\x9c"))
    points += _UNPAIRED_MARK * min(unpaired_count, 2)
    return points, len(indexes)


@lru_cache(maxsize=1 << 15)
def _character_points(context: str) -> int:
    """Returns the points of the fourth of six characters."""
    # A subfield code is not a letter of the word. The window has the character in its middle, at index 2.
    before = _SUBFIELD_CODE.sub("  ", context[:3])
    window = before[1:] + context[3:]
    if unicodedata.combining(window[2]):
        return _USUAL_MARKS.get(window[1:3], _LOOSE_MARK)

    # In lower case, İ would become two characters.
    lower = window.replace("İ", "ı").lower()
    character = lower[2]
    default_rarity = _OTHER_LETTER if character.isalpha() else _OTHER_SIGN
    rarity = _RARITY.get(character, default_rarity)
    spelling_points = sum(points for spelling, points in _ODD_SPELLINGS if spelling.match(lower, 2))
    return rarity + _case_points(window) + spelling_points


def _case_points(window: str) -> int:
    """Returns the points for a capital among small letters, or the reverse, in the middle of five characters."""
    first, before, letter, after, last = tuple(window)
    if letter.isupper():
        is_odd = before.islower() or (before.isupper() and after.islower()) or (after.isupper() and last.islower())
        return _ODD_CASE if is_odd else 1

    is_among_capitals = after.isupper() or (first.isupper() and before.isupper())
    if letter.islower() and letter not in "ßºª" and is_among_capitals:
        return _ODD_CASE - 3  # Some programs capitalise all but the accented letters.
    return 0
