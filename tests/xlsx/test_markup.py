"""Elements are found by their place in the tree, and all that an edit does not touch stays as it was."""

import pytest

from xlrisk_udfs.xlsx.markup import root

XML = (
    "<?xml version='1.0'?><!-- <f/> --><x:a xmlns:x='u'><x:ext><y:f>1</y:f><x:ext/><x:ext>2</x:ext></x:ext>"
    "<!-- <x:f>no</x:f> --><x:fx/><x:f k = 'a>b &amp; c' r:id=\"r1\"><![CDATA[</x:f>]]></x:f ></x:a>"
)


def test_a_child_is_not_confused_with_a_descendant_a_comment_or_a_longer_name():
    assert [child.tag for child in root(XML).children()] == ["ext", "fx", "f"]
    found = root(XML)["f"]
    assert (found.get("k"), found.link, found.content) == ("a>b & c", "r1", "<![CDATA[</x:f>]]>")
    assert [element.content for element in root(XML)["ext"].descendants()] == ["1", "", "2"]


def test_an_edit_leaves_the_rest():
    empty = root(XML)["fx"]
    assert empty.replaced(empty.changed(k='"<')) == XML.replace("<x:fx/>", '<x:fx k="&quot;&lt;"/>')
    assert empty.appended(empty.new("b", "1")) == XML.replace("<x:fx/>", "<x:fx><x:b>1</x:b></x:fx>")
    assert root(XML).inserted("<n/>", after=["fx", "ext"]) == XML.replace("<x:fx/>", "<x:fx/><n/>")
    assert root(XML)["f"].changed("", k=None) == '<x:f r:id="r1"/>'


@pytest.mark.parametrize("xml", ["", "<a><b></a>", "<a><c/></a>"])
def test_what_is_missing_is_a_value_error_which_counts_as_damage(xml):
    with pytest.raises(ValueError, match="empty|never closed|has no b"):
        root(xml)["b"]
