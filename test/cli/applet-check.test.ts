import { existsSync, writeFileSync } from "node:fs";
import { inProcess } from "../support/in-process.ts";
import { capOf } from "../support/java.ts";
import { request, resultFile, saved } from "../support/profiles.ts";

const CHECK = ["applet", "check", capOf("probe.profile")];

test("applet check exits with 1, and names the algorithm, if the card lacks one", async () => {
  const { run, json, path } = inProcess();
  writeFileSync(path("md5.hex"), Buffer.from(request("digest", 2)).toString("hex"));
  const check = [...CHECK, "--params-file", path("md5.hex")];
  expect(await run(...check)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("It installs"),
  });
  check.push("--profile", resultFile());
  expect(await run(...check)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("- Example 80K lacks MessageDigest.ALG_MD5\n"),
  });
  expect(await json(...check)).toMatchObject({
    code: 1,
    value: { installs: false, problems: [{ code: "missing-algorithm" }] },
  });
});

test("applet check says how to give a library, and takes one", async () => {
  const { run } = inProcess();
  const check = ["applet", "check", capOf("probe.server")];
  expect(await run(...check)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("--library"),
  });
  expect(await run(...check, "--library", capOf("probe.library"))).toMatchObject({ code: 0 });
});

test("card new shows a profile's notes once, and the cards have its ATR", async () => {
  const { run, json, path } = inProcess();
  const profile = resultFile({ RESET: "-1B;" });
  const { stderr } = await run("card", "new", path("a.card"), path("b.card"), "--profile", profile);
  expect(stderr).toBe("profile: The file gives no usable RAM (-1B), so the default holds.\n");
  expect((await json("card", "info", path("b.card"))).value.atr).toBe("3B12964142");
});

test("a file that is no profile makes no card", async () => {
  const { json, path } = inProcess();
  expect(await json("card", "new", path("a.card"), "--profile", saved("a;b"))).toMatchObject({
    code: 1,
    value: { error: { code: "not-a-profile" } },
  });
  expect(existsSync(path("a.card"))).toBe(false);
});
