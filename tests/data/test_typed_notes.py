"""The reader's notes say what they are about without their words."""

from types import SimpleNamespace

from sgmfs.dashboard.forms.columns import _cautions_by_column
from sgmfs.data.errors import Caution
from sgmfs.data.notes import Note, Topic, columns_of, topic_of


def about(data, topic):
    return [list(columns_of(note)) for note in data.notes if topic_of(note) is topic]


def test_blank_tags_are_noted_beside_a_binary_label(read):
    data = read("x,tags,ok\n1.5,a;b,1\n2.5,,0\n3.5,b,1\n4.5,a,0\n", "tags,ok")
    assert about(data, Topic.BLANK_LABELS) == [["tags"]]


def test_a_blank_slot_is_no_unlabelled_row(read):
    data = read("x,g1,g2\n1.5,pop,rock\n2.5,rock,\n3.5,jazz,pop\n4.5,pop,jazz\n", "g1,g2")
    assert data.label_names == ["jazz", "pop", "rock"]
    assert about(data, Topic.BLANK_LABELS) == []


def test_a_caution_of_the_second_file_keeps_its_topic(read):
    files = {"x.csv": "x\n1.5\n2.5\n3.5\n", "y.csv": "a,b\n1,0\n0,1\n#REF!,1\n"}
    data = read(files)
    assert about(data, Topic.ERROR_CELLS) == [["a"]]
    assert len(data.cautions) == 1


def test_a_caution_keeps_the_facts_of_its_note():
    caution = Caution(Note("Odd.", topic=Topic.LEAK, columns=["x"]))
    assert (topic_of(caution), columns_of(caution)) == (Topic.LEAK, ["x"])


def test_the_table_of_columns_goes_by_facts_and_not_by_words():
    reading = SimpleNamespace(summary=dict.fromkeys(["age", "site", "a=b"]))
    cautions = [Caution("About 'age'.", columns=["site=north", "site=south", "a=b", "gone"])]
    assert _cautions_by_column(reading, cautions) == dict.fromkeys(["site", "a=b"], "About 'age'.")
