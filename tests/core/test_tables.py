from ot_bayesdecision.core.tables import Table


def test_columns_line_up():
    table = Table("Title", ["name", "value"], [["a", 1 / 3], ["longer", 12]], ["Note."])
    title, *rows, note = table.text().splitlines()
    assert (title, note) == ("Title", "Note.")
    assert len(set(map(len, rows))) == 1
    assert rows[1].split() == ["a", "0.33333"]


def test_text_stays_text_in_html():
    text = "<i>&"
    page = Table(text, [text], [[text]], [text]).html()
    assert text not in page
    assert page.count("&lt;i&gt;&amp;") == 4


def test_a_table_may_be_empty():
    assert Table("Title").text() == "Title"
