"""Guesses the code page of text that is not in UTF-8.

The words are decoded in each code page. The one whose result looks most like French, or like another language of
western Europe, wins.
"""

from typing import NamedTuple

from holdings.unimarc.messages import Message

# The commonest comes first.
_CODE_PAGES = ("cp1252", "iso8859-15", "cp850", "mac-roman")
# The commoner a letter is in French, the more it scores.
_LETTER_SCORES = {
    **dict.fromkeys("áíóúñãõäöåøßìòšžÿæ", 1),
    **dict.fromkeys("âçêëîïôùûüœ", 3),
    **dict.fromkeys("àè", 4),
    "é": 5,
}
_NO_BREAK_SPACE = "\xa0"
_USUAL_SIGNS = "«»€–—…“”‘©½²§£"
# As in c'est, l'eau and qu'il.
_LETTERS_BEFORE_APOSTROPHE = "cdjlmnstu"


class _DecodedWords(NamedTuple):
    code_page: str
    words: list[str]
    score: int


def guess_code_page(words: list[bytes]) -> tuple[str, Message | None]:
    """Returns the likeliest code page, with a question for the user if it does not win clearly."""
    candidates = _decode_in_each_code_page(words)
    best, second, *_ = sorted(candidates, key=lambda candidate: candidate.score, reverse=True)

    lead_needed = 1 if best.code_page == _CODE_PAGES[0] else 3
    if best.score > 0 and best.score - second.score >= lead_needed:
        return best.code_page, None

    word_pairs = zip(best.words, second.words, strict=True)
    best_word, second_word = next((left, right) for left, right in word_pairs if left != right)
    doubt = Message(
        "The text is not in UTF-8, and its bytes do not tell its character set. Add --encoding %(first)s if "
        "“%(one)s” is right, or --encoding %(second)s if “%(other)s” is. If neither is, save the file as “CSV UTF-8”.",
        first=best.code_page,
        one=best_word,
        second=second.code_page,
        other=second_word,
    )
    return best.code_page, doubt


def _decode_in_each_code_page(words: list[bytes]) -> list[_DecodedWords]:
    """Decodes and scores the words. Of two code pages that give the same text, only the commoner is kept."""
    candidates: list[_DecodedWords] = []
    for code_page in _CODE_PAGES:
        decoded = [word.decode(code_page, "replace") for word in words]
        if all(decoded != candidate.words for candidate in candidates):
            score = sum(_score_word(word) for word in decoded)
            candidates.append(_DecodedWords(code_page, decoded, score))
    return candidates


def _score_word(word: str) -> int:
    """Adds up how likely each character outside ASCII is, between its two neighbours."""
    score = 0
    for index, character in enumerate(word):
        if character.isascii():
            continue

        # Each is empty at an end of the word.
        before = word[index - 1 : index]
        after = word[index + 1 : index + 2]
        if character.lower() in _LETTER_SCORES:
            score += _score_letter(before, character, after)
        else:
            score += _score_sign(before, character, after)
    return score


def _score_letter(before: str, letter: str, after: str) -> int:
    if _is_non_ascii_letter(before) and _is_non_ascii_letter(after):
        # Three in a row are another script.
        return -10

    score = _LETTER_SCORES[letter.lower()]
    if letter.isupper():
        return -3 if before.islower() else score - 1

    is_among_capitals = after.isupper() or (before.isupper() and not after.islower())
    is_alone = not before.isalpha() and not after.isalpha()
    if is_among_capitals or (is_alone and letter != "à"):
        return 0
    return score


def _is_non_ascii_letter(character: str) -> bool:
    return character.isalpha() and not character.isascii()


def _score_sign(before: str, sign: str, after: str) -> int:
    is_between_letters = before.isalpha() and after.isalpha()

    if sign == "’":
        is_elision = is_between_letters and before.lower() in _LETTERS_BEFORE_APOSTROPHE
        return 4 if is_elision else 1
    if sign == "°":
        # As in n° and 8°.
        return 4 if before in ("n", "N") or before.isdigit() else 0
    if sign == _NO_BREAK_SPACE:
        return 3
    if sign in _USUAL_SIGNS:
        return 0 if is_between_letters else 3
    return -3
