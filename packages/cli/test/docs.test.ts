import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

const ROOT = join(import.meta.dir, "../../..");
const manual = [...new Bun.Glob("docs/*.md").scanSync(ROOT)];
const prose = (path) => readFileSync(path, "utf8").replace(/^ *```.*?^ *```/gms, "");
const linksOf = (page) => [...prose(join(ROOT, page)).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);

/** As GitHub makes them from headings. */
function anchorsOf(path) {
  const headings = [...prose(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) => heading.toLowerCase());
  return headings.map((heading) => heading.replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-"));
}

test.each(["README.md", ...manual])("every link of %s leads to a file, and to its heading", (page) => {
  const broken = linksOf(page).filter((link) => {
    const [file, anchor] = link.split("#");
    const path = file ? join(ROOT, dirname(page), file) : join(ROOT, page);
    return !existsSync(path) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test("the README links to every page", () => {
  expect(manual).not.toBeEmpty();
  expect(linksOf("README.md")).toEqual(expect.arrayContaining(manual));
});

test.each(["README.md", ...manual])("%s never fetches a package called msig", (page) => {
  expect(readFileSync(join(ROOT, page), "utf8")).not.toMatch(/\b(npx|bunx|npm install|bun add)( -y| -g)? msig/);
});
