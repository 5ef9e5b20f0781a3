"""The manual's programs build and pass, and its links lead somewhere."""
import re

from installed import SOURCE, Case, run


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Docs(Case):
    def test_programs(self):
        for page, module in ("host.md", "smpkernel"), ("cmocka.md", "smpkernel-cmocka"):
            with self.subTest(page):
                text = (SOURCE / "docs" / page).read_text()
                source = self.folder / "example.c"
                source.write_text(re.search(r"(?ms)^```c\n(.*?)^```", text)[1])
                run(self.build(source, module, "-Wall", "-Wextra", "-Werror"))

    def test_links(self):
        links = [(page, *link) for page in [SOURCE / "README.md", *SOURCE.glob("docs/*.md")]
                 for link in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text())]
        self.assertGreater(len(links), 40)
        for page, path, anchor in links:
            with self.subTest(page.name, path=path, anchor=anchor):
                target = page.parent / path if path else page
                self.assertTrue(target.exists())
                if anchor:
                    self.assertIn(anchor, anchors(target))
