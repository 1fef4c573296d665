// Longer walks through the docs, with a process for each command.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { MAIN, ROOT, start, workplace } from "../../support/cli.ts";
import { example, FENCED, read } from "../../support/docs.ts";

test("the tutorial's commands print what it shows", async () => {
  const { folder, home } = workplace();
  cpSync(join(ROOT, "examples/workbench"), folder, { recursive: true });
  const blocks = (kind) =>
    [...read("docs/test-your-applet.md").matchAll(FENCED)].flatMap(([all, code]) =>
      all.startsWith(`\`\`\`${kind}`) ? code : [],
    );
  const script = `cardlet() { "$NODE" "$MAIN" "$@" 2>&1; }\n${blocks("sh").join("")}`;
  const env = { ...process.env, NODE: process.execPath, MAIN, CARDLET_HOME: home };
  const { stdout } = await start("sh", ["-c", script], { cwd: folder, env }).done;
  expect(blocks("text").length).toBeGreaterThan(3);
  for (const shown of blocks("text")) expect(stdout).toContain(shown);
});

test("the README's token commands also work on empty cards that get the token's CAP", async () => {
  const { folder, home, path } = workplace();
  const install =
    'cardlet card new a.card b.card --empty; for card in a b; do cardlet gp install $card.card "$CAP"; done';
  const commands = example("From a shell").replace("cardlet card new a.card b.card", install);
  expect(commands).toContain("--empty");
  const script = `cardlet() { "$NODE" "$MAIN" "$@"; }\n${commands}`;
  // With no PATH there is no Java to find.
  const env = {
    NODE: process.execPath,
    MAIN,
    CARDLET_HOME: home,
    CAP: join(ROOT, "applet/cardlet.cap"),
    PATH: "",
  };
  expect(await start("/bin/sh", ["-ec", script], { cwd: folder, env }).done).toMatchObject({
    code: 0,
  });
  expect(readFileSync(path("opened.txt"), "utf8")).toBe("a secret\n");
});
