import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { relative } from "node:path";
import { describeSize, parseSize } from "../../../src/cli/network/size.ts";
import { inProcess } from "../../support/in-process.ts";
import { openStorage, releasedHome } from "../../support/storage.ts";

test("only a command that creates something founds a network, and it says so once", async () => {
  const { run, json, path } = inProcess();
  const add = (name, ...more) => ["network", "provider", "add", name, "--out", path(name), ...more];
  const commands = `factory-key; factory-key --replace; provider list; provider revoke shop;
    provider quota shop 1G; storage repair; storage hold; storage release`;
  for (const words of [
    ...commands.split(/;\s+/).map((command) => ["network", ...command.split(" ")]),
    ["network", "backup", path("backup")],
    add("shop", "--renew"),
  ]) {
    expect([words, (await json(...words)).value.error.code]).toEqual([words, "no-network"]);
  }
  expect((await json(...add("no good"))).value.error.code).toBe("bad-name");
  expect(existsSync(path("home"))).toBe(false);

  mkdirSync(path("home/network"), { recursive: true });
  writeFileSync(path("home/network/settings.json"), '{"version": 1}');
  expect((await json("network", "factory-key")).value.error.code).toBe("no-network");
  expect((await run(...add("shop"))).stderr).toContain(`Founded a new network in ${path("home")}`);
  expect(await run(...add("bank"))).toMatchObject({ code: 0, stderr: "" });
});

test("containers are reached from a home that is given as a relative path", async () => {
  const { put, text } = await openStorage({ home: relative(".", releasedHome().home) });
  await put("near");
  expect(await text()).toBe("near");
});

test("a folder to be made may start with a tilde that the shell has left", async () => {
  const { run, path } = inProcess();
  releasedHome(path("home"));
  const typed = (name) => `~/${relative(homedir(), path(name))}`;
  await run("network", "provider", "add", "bank", `--out=${typed("bank")}`);
  await run("network", "backup", typed("copy"));
  expect(["bank/ca.crt", "copy/backup.json"].map(path).map(existsSync)).toEqual([true, true]);
});

test("the first factory key stays until it is replaced, and a quota shows in the list", async () => {
  const { run, json, path } = inProcess();
  const { factoryKey: first } = releasedHome(path("home"));
  const key = async (...flags) => (await json("network", "factory-key", ...flags)).value.factoryKey;
  const keys = [await key(), await key("--replace"), await key(), await key("--replace")];
  expect([keys[0], keys[1], new Set(keys).size]).toEqual([first, keys[2], 3]);

  await run("network", "provider", "quota", "SHOP", "1.5 GiB");
  expect(await run("network", "provider", "list")).toMatchObject({
    stdout: expect.stringMatching(/shop .* 0 B +1\.5 GiB/),
    stderr: expect.stringContaining("leaves out 2 containers from before quotas"),
  });
});

test("a size is read as people write it, and nothing is guessed", () => {
  const sizes = ["0", "4096", "10 B", "2k", "2KiB", "2kB", " 1.5\u00a0GB "].map(parseSize);
  expect(sizes).toEqual([0, 4096, 10, 2048, 2048, 2000, 1.5e9]);
  for (const text of ["", "-1", "1.5", "1,5G", "1,000", "1e3", "G", "5 bananas", "9999999T"]) {
    expect(() => parseSize(text)).toThrow("A size is");
  }
  expect([0, 1023, 1024, 1024 ** 3].map(describeSize)).toEqual(["0 B", "1023 B", "1 KiB", "1 GiB"]);
});
