import {
  appendFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { openCardFile } from "cardlet/card";
import { Token } from "cardlet/host";
import { ROOT } from "../../support/cli.ts";
import { closing } from "../../support/closing.ts";
import { inProcess } from "../../support/in-process.ts";
import { providerWorld, text } from "../../support/provider-api.ts";
import { releasedHome } from "../../support/storage.ts";

const SAMPLE = join(ROOT, "test/fixtures/network-backup-v1");

function openToOthers(folder) {
  const names = ["", ...readdirSync(folder, { recursive: true })];
  return names.filter((name) => statSync(join(folder, name)).mode & 0o077);
}

test("a backup of version 1 comes back in private, with its token, PUID and containers", async () => {
  const { json, path } = inProcess();
  expect(await json("network", "restore", SAMPLE)).toMatchObject({
    code: 0,
    value: { tokens: 1, providers: 1, containers: 2 },
  });
  expect(openToOthers(path("home"))).toEqual([]);
  // It is a backup of this home.
  const { home, puid } = releasedHome();
  const { network, shop, signIn } = await providerWorld({ home: path("home") });
  const ticket = await signIn(new Token(closing(openCardFile(join(home, "a.card"))), network));
  expect([await shop.puid(ticket), await text(shop.read(ticket))]).toEqual([
    puid,
    "The user's note.",
  ]);
});

test("neither command writes among other files, or leaves anything after a failure", async () => {
  const { run, path, folder } = inProcess();
  cpSync(SAMPLE, path("torn"), { recursive: true });
  appendFileSync(path("torn/network/registry.db"), "x");
  expect((await run("network", "restore", path("torn"))).stderr).toContain("has changed");
  expect(readdirSync(folder)).toEqual(["torn"]);

  const { stop } = releasedHome(path("home"));
  expect((await run("network", "restore", SAMPLE)).stderr).toContain("home is not empty");
  mkdirSync(path("used"));
  writeFileSync(path("used/keep"), "");
  expect((await run("network", "backup", path("used"))).stderr).toContain("it holds keep");
  stop(0, 1);
  expect((await run("network", "backup", path("new"))).code).toBe(1);
  expect(readdirSync(folder).sort()).toEqual(["home", "torn", "used"]);
});

test("a backup fills an empty folder in private, and is made even if containers are lost", async () => {
  const { run, path } = inProcess();
  const { loseShare } = releasedHome(path("home"));
  [0, 1].forEach(loseShare);
  mkdirSync(path("empty"), { mode: 0o700 });
  expect(await run("network", "backup", path("empty"))).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("Backed up 1 token, 1 provider and 2 containers"),
    stderr: expect.stringContaining("too few shares left of 2 containers"),
  });
  const { files } = JSON.parse(readFileSync(path("empty/backup.json"), "utf8"));
  expect(readdirSync(path("empty"), { recursive: true }).sort()).toEqual(
    ["backup.json", "network", "network/storage", ...Object.keys(files)].sort(),
  );
  expect(openToOthers(path("empty"))).toEqual([]);
});
