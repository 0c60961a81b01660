"""Class lists, as Moodle, Canvas and spreadsheets save them."""

import pytest

from swiptfog_course.grading.roster import read_roster

PLAIN = 'id,name\r\n0042,"Exämple, Zoë"\r\ns7,Pat O\'Sample\r\n'
PEOPLE = [("0042", "Zoë", "Exämple"), ("s7", "Pat", "O'Sample")]


def read(tmp_path, content, **options):
    (tmp_path / "r.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_roster(tmp_path / "r.csv", **options)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16-be"),
        PLAIN.replace("\r\n", "\r"),
        "# Spring term\n" + PLAIN + "#s9,Has Left\n",
        PLAIN.replace("0042", "#0042").replace("s7", "#s7"),
        "OrgDefinedId,Username,Last Name,First Name,End-of-Line Indicator\n"
        "#0042,#zoe,Exämple,Zoë,#\ns7,pat,O'Sample,Pat,#\n",
        'name,id\n"Exämple, Zoë",#0042\nPat O\'Sample,#s7',
        "Class list,\n\n" + PLAIN + ",\n",
        "Student ID\tSurname\tFirst name\n0042\tExämple\tZoë\ns7\tO'Sample\tPat".encode("utf-16"),
        'sep=;\nName;ID\nExämple, Zoë;="0042"\nPat O\'Sample; s7 \n',
        "First name,Last name,ID number,Email address\n"
        "Zoë,Exämple,0042,z@x.test\nPat,O'Sample,s7,\n",
        'Student,ID,SIS User ID,Lab 1 (9)\n    Points Possible,,,20\n"Exämple, Zoë",0042,a,\n'
        '"O\'Sample, Pat",s7,b,\n"Student, Test",99,,\n',
    ],
)
def test_every_form_gives_the_same_class(tmp_path, content):
    entries = read(tmp_path, content)
    assert [(each.ids[0], each.first_name, each.last_name) for each in entries] == PEOPLE


def test_a_code_page_is_not_guessed_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="--roster-encoding"):
        assert read(tmp_path, PLAIN.encode("cp1252"))[0].first_name == "Zoë"
    assert read(tmp_path, "id,name\n1,Ł Ż".encode("cp1250"), encoding="cp1250")[0].last_name == "Ż"


def test_moodle_s_worksheet_and_a_bare_list(tmp_path):
    (entry,) = read(tmp_path, "Identifier,Full name,Email address\nParticipant 101,A B,a@x.test")
    assert (entry.ids, entry.participant) == (["a@x.test"], "101")
    assert [each.ids for each in read(tmp_path, "s1\ns2\n")] == [["s1"], ["s2"]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\3\4", "save it as CSV"),
        ("", "no students"),
        ("name,mark\nA B,3", "no column"),
        ("id,name\n1,A B\n1,C D", "line 3 gives the id '1' to a second"),
        ("id,name\n,A B", "line 2 has no id"),
        ("id,name\n1,B, A", "line 2 has more cells"),
        ('id,name\n1,"A B\n2,C D\n', "quot"),
        ("id,name\n2.03E+11,A B", "rounded"),
    ],
)
def test_a_faulty_roster_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content)
