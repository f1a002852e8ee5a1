"""Running text and tables of labels."""

import pytest

from tests.readers.helpers import read, refusal, table


def counted(text, **options):
    kind, words, counts = table(text, **options)
    assert kind == "words"
    assert counts == sorted(counts, reverse=True)
    return dict(zip(words, counts, strict=True))


def test_words_are_folded_and_split():
    text = "The café--the CAFE\u0301, _the_ 'Straße'|STRASSE: don’t, Don't! हिन्दी 1859"
    assert counted(text) == {"the": 3, "café": 2, "strasse": 2, "don't": 2, "हिन्दी": 1}


@pytest.mark.parametrize(
    "text",
    [
        "I have 3 cats and a dog",
        "Chapter 1|It was a dark night.|The rain fell on 5 roofs.",
        "It was the best, the worst.|So said he, 3 times over.|The end came soon.",
        "Chapter 1|Chapter 2|Chapter 3|" + "and so the story went on|" * 9,
        "apple|pear|apple|fig",
    ],
)
def test_prose_is_not_a_table(text):
    assert read(text).kind == "words"


def test_text_needs_no_line_ends():
    assert counted("to be or not to be " * 60_000) == {
        "be": 12e4,
        "to": 12e4,
        "not": 6e4,
        "or": 6e4,
    }


def test_project_gutenberg_matter_is_left_out():
    book = (
        "An eBook|*** START OF THE PROJECT GUTENBERG EBOOK A LONG|TITLE ***|"
        + "call me|" * 20_000
        + "*** END OF THE PROJECT GUTENBERG EBOOK X ***|the licence|"
    )
    assert counted(book * 2) == {"call": 40_000, "me": 40_000}
    assert "Project Gutenberg's licence" in " ".join(read(book).notes)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("word,count|null,7|the,50|total,3", {}, {"the": 50, "null": 7, "total": 3}),
        ("town,n|Ulm,2|Rome,9|Ulm,1", {"counts": "n"}, {"Rome": 9, "Ulm": 3}),
        ("tag,n|#a,5|#b,3", {"counts": 2}, {"#a": 5, "#b": 3}),
        ("the 50|of 20", {"kind": "words"}, {"the": 50, "of": 20}),
        ("id,user|1,x|2,y|3,x", {"kind": "words", "column": "user"}, {"x": 2, "y": 1}),
        ("7|8|8", {"kind": "words"}, {"8": 2, "7": 1}),
    ],
)
def test_labels(text, options, expected):
    assert counted(text, **options) == expected


def test_numbers_under_long_prose_are_not_words():
    assert "skip_rows=" in refusal("some prose here|" * 300 + "12|" * 2000)
