import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, relative } from "node:path";
import { databaseLocation } from "../../src/cli/arguments/database.ts";
import { existingHome, foundingHome } from "../../src/cli/arguments/home.ts";
import { givenSecret, untrimmedSecret } from "../../src/cli/arguments/secrets.ts";
import { Invocation } from "../../src/cli/invocation.ts";
import { temporaryFolder } from "../support/cards.ts";

const { env } = process;
beforeEach(() => (process.env = { ...env }));
afterEach(() => (process.env = env));

function invocation(options) {
  const printed = { stdout: "", stderr: "" };
  const writer = (name) => ({ write: (text) => (printed[name] += text) });
  const streams = { stdout: writer("stdout"), stderr: writer("stderr") };
  return Object.assign(new Invocation(streams, () => options), { printed });
}

test("a home may be relative, start with a tilde, or end in a line end", () => {
  const folder = temporaryFolder();
  const meant = (home) => invocation({ home }).home;
  expect([relative(".", folder), `${folder}\r`].map(meant)).toEqual([folder, folder]);
  expect(["~/x", "~", "~x"].map(meant)).toEqual([
    join(homedir(), "x"),
    homedir(),
    join(process.cwd(), "~x"),
  ]);
  mkdirSync(join(folder, "made\r"));
  expect(meant(join(folder, "made\r"))).toBe(join(folder, "made\r"));
});

test("only a founding command makes a party, and it says so once", async () => {
  const party = { name: "shop", witness: "shop", code: "no-shop", founder: "cardlet shop init" };
  const cli = invocation({ home: temporaryFolder() });
  expect(() => existingHome(cli, party)).toThrow(`${cli.home} holds no shop`);
  expect(readdirSync(cli.home)).toEqual([]);
  const open = (home) => mkdirSync(join(home, "shop"), { recursive: true });
  await foundingHome(cli, party, open);
  await foundingHome(cli, party, open);
  expect(cli.printed).toEqual({ stdout: "", stderr: `Founded a new shop in ${cli.home}.\n` });
  expect(existingHome(cli, party)).toBe(cli.home);
});

test.each(["a b\r", "a b\n", "a b\r\n", " a b ", "\ufeffa b", "a b\nmore"])(
  "the secret %j reads alike from a variable and from a file",
  (text) => {
    const file = join(temporaryFolder(), "secret");
    writeFileSync(file, text);
    Object.assign(process.env, { ONE: text, TWO: "\r", TWO_FILE: `${file}\r`, CLEAN: "a b" });
    expect(["ONE", "TWO", "CLEAN"].map(givenSecret)).toEqual(["a b", "a b", "a b"]);
    expect(["ONE", "CLEAN"].map(untrimmedSecret)).toEqual([text, undefined]);
  },
);

test("a database's password comes from the environment, and never from an argument", () => {
  process.env.CARDLET_DATABASE = "postgres://me:secret@db/a\r";
  expect(databaseLocation({})).toBe("postgres://me:secret@db/a");
  expect(databaseLocation({ database: "postgres://me@db:5432/a" })).toBe("postgres://me@db:5432/a");
  for (const database of ["postgres://me:se/cret@db/a", "postgres://db/a?password=secret"]) {
    expect(() => databaseLocation({ database })).toThrow("takes no password");
  }
});

test("--json escapes what could steer a terminal, and keeps the value", () => {
  const text = "é\u009b2J\u007f\u202e\u200f\u061c\u2066\u2028";
  const [whole, pieces] = [invocation({ json: true }), invocation({ json: true })];
  whole.output.result({ [text]: text });
  pieces.output.claimStdout().write(JSON.stringify({ [text]: text }));
  for (const { stdout } of [whole.printed, pieces.printed]) {
    expect(stdout).toMatch(/^[ -~é\n]*$/);
    expect(JSON.parse(stdout)).toEqual({ [text]: text });
  }
});
