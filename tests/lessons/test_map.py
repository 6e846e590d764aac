import re
from itertools import pairwise

from lib._paths import NOTEBOOKS, ROOT
from lib.course._chapters import START_PAGE, all_notebooks, in_reading_order, number, read


def test_the_map_lists_every_chapter_after_those_that_it_needs():
    page = "\n".join(cell.source for cell in read(NOTEBOOKS / START_PAGE).cells)
    rows = re.findall(r"^\| \[(\d\.\d+) .*\| (.*) \|$", page, re.M)
    listed = [chapter for chapter, _ in rows]
    assert listed == list(map(number, in_reading_order(all_notebooks())))[1:]
    for place, (_, first) in enumerate(rows):
        assert set(re.findall(r"\d\.\d+", first)) <= set(listed[:place])


def test_each_chapter_ends_with_a_link_to_the_next():
    for chapter, following in pairwise(in_reading_order(all_notebooks())[1:]):
        ending = "\n".join(cell.source for cell in read(chapter).cells[-3:])
        assert re.search(rf"\*\*Next:.*{re.escape(following.name)}", ending), chapter.name


def test_links_in_the_docs_lead_somewhere():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", path.read_text(encoding="utf-8")):
            assert (path.parent / target).exists(), f"{path.name}: {target}"
