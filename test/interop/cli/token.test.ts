// The token commands with real access codes, which are slow by design.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { inProcess } from "../../support/in-process.ts";

const environment = { ...process.env };
afterEach(() => (process.env = { ...environment }));

function typing(variables, run) {
  process.env = { ...environment, ...variables };
  return run();
}

test("the codes in a home of version 0.1.0 open, with or without their line end", async () => {
  const { run, path, json } = inProcess();
  cpSync(new URL("../../fixtures/access-codes-v4", import.meta.url), path("home"), {
    recursive: true,
  });
  const [card, sealed, service, locked] = [
    "line-end.card",
    "note.age",
    "service.card",
    "locked.card",
  ].map((name) => path(`home/${name}`));
  // It has two tries left, so a proof that counted for each spelling would lock it.
  for (const CARDLET_ACCESS_CODE of ["hunter22", "hunter22\r"]) {
    const decrypt = () => run("token", "decrypt", card, sealed, path("note"), "--force");
    expect(await typing({ CARDLET_ACCESS_CODE }, decrypt)).toMatchObject({ code: 0 });
    expect(readFileSync(path("note"), "utf8")).toBe("Sealed under a code with a line end.\n");
  }
  const [{ tokenId }] = (await json("token", "list", locked)).value;
  const revoke = () => json("token", "revoke", service, tokenId);
  expect(await typing({ CARDLET_ACCESS_CODE: "correct horse\r\n" }, revoke)).toMatchObject({
    value: { changed: true },
  });
});

test("setting a code warns of what forgetting it loses, and trims it", async () => {
  const { run, path, token } = inProcess();
  const card = await token("a.card");
  const set = () => run("token", "access-code", "set", card);
  const { code, stderr } = await typing({ CARDLET_NEW_ACCESS_CODE: " hunter22 \r\n" }, set);
  expect([code, stderr]).toEqual([0, expect.stringContaining("loses every sealed file")]);
  writeFileSync(path("note"), "text");
  const encrypt = () => run("token", "encrypt", card, path("note"), path("sealed"));
  expect(await typing({ CARDLET_ACCESS_CODE: "hunter22" }, encrypt)).toMatchObject({ code: 0 });
});
