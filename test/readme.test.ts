import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { MAIN, ROOT, start, workplace } from "./support/cli.ts";
import { anchorOf, example, FENCED, read } from "./support/docs.ts";

const prose = (page) => read(page).replace(FENCED, "");
const pagesIn = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join(folder, name));

/** Relative links, with their paths taken from the root. */
function linksOf(page) {
  return [...prose(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map(
    ([, path, anchor]) => ({ page, target: path ? join(dirname(page), path) : page, anchor }),
  );
}

function anchorsOf(page) {
  return [...prose(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) => anchorOf(heading));
}

test("the README's shell example opens with the clone what the first token sealed", async () => {
  const { folder, home, path } = workplace();
  const script = `cardlet() { "$NODE" "$MAIN" "$@"; }\n${example("From a shell")}`;
  const env = { ...process.env, NODE: process.execPath, MAIN, CARDLET_HOME: home };
  expect(await start("sh", ["-ec", script], { cwd: folder, env }).done).toMatchObject({ code: 0 });
  expect(readFileSync(path("opened.txt"), "utf8")).toBe("a secret\n");
});

test("the README's library example prints what its comment says", async () => {
  const input = example("As a library");
  const [, printed] = /console\.log.* \/\/ (.*\n)/.exec(input);
  const running = start(process.execPath, ["--input-type=module"], { cwd: ROOT, input });
  expect(await running.done).toMatchObject({ code: 0, stdout: printed, stderr: "" });
});

test("the README links to every page of the docs", () => {
  const linked = linksOf("README.md").map(({ target }) => target);
  expect(linked).toEqual(expect.arrayContaining(pagesIn("docs")));
});

test("every relative link leads to a file, and every anchor to a heading", () => {
  const links = ["README.md", ...pagesIn("docs"), ...pagesIn("vectors")].flatMap(linksOf);
  expect(links.some(({ anchor }) => anchor)).toBe(true);
  const broken = links.filter(
    ({ target, anchor }) =>
      !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(broken).toEqual([]);
});

test("each limit in the docs names a file, and constants that the file defines", () => {
  const places = [...read("docs/limits.md").matchAll(/^\|.*\| `([\w/-]+\.ts)`(.*)\|$/gm)];
  expect(places.length).toBeGreaterThan(100);
  const undefinedNames = places.flatMap(([, file, rest]) =>
    [...rest.matchAll(/`(\w+)`/g)]
      .filter(([, name]) => !read(`src/${file}`).includes(`const ${name}`))
      .map(([, name]) => `${file} ${name}`),
  );
  expect(undefinedNames).toEqual([]);
});

test("the replay example of the docs plays the trace that they record", async () => {
  const { home, path } = workplace();
  const [record, input] = [
    ...read("docs/traces.md").split("\n## Replay\n")[1].matchAll(FENCED),
  ].map(([, code]) => code);
  const script = `cardlet() { "$NODE" "$MAIN" "$@"; }\ncardlet card new a.card\n${record}`;
  const env = { ...process.env, NODE: process.execPath, MAIN, CARDLET_HOME: home };
  await start("sh", ["-ec", script], { cwd: path(""), env }).done;
  const program = input.replace('"list.trace"', JSON.stringify(path("list.trace")));
  const running = start(process.execPath, ["--input-type=module"], { cwd: ROOT, input: program });
  expect(await running.done).toMatchObject({ code: 0, stdout: "issuer-domain\n" });
});
