import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { workplace } from "../../support/cli.ts";

describe("with a token and its clone, each call a process of its own", () => {
  const { path, launch, run, json } = workplace();

  beforeAll(async () => {
    await json("card", "new", "a.card", "b.card");
    await json("token", "pre-personalize", "a.card", "b.card");
    await json("token", "personalize", "a.card");
    await json("token", "clone", "a.card", "b.card");
  });

  test("the clone opens a binary file that the first token sealed", async () => {
    const bytes = randomBytes(300_000);
    writeFileSync(path("photo.bin"), bytes);
    await json("token", "encrypt", "a.card", "photo.bin", "photo.age");
    await json("token", "decrypt", "b.card", "photo.age", "opened.bin");
    expect(readFileSync(path("photo.age")).includes(bytes.subarray(0, 16))).toBe(false);
    expect(readFileSync(path("opened.bin")).equals(bytes)).toBe(true);
  });

  test("- is stdin and stdout, and nothing else is printed there", async () => {
    const sealing = launch(["token", "encrypt", "a.card", "-", "note.age"], { input: "héllo\n" });
    expect(await sealing.done).toMatchObject({ code: 0 });
    const input = readFileSync(path("note.age"));
    const opened = await launch(["token", "decrypt", "b.card", "-", "-"], { input }).done;
    expect(opened).toMatchObject({ code: 0, stdout: "héllo\n", stderr: "" });
  });

  test("without a terminal, terminate needs --yes", async () => {
    await json("card", "new", "c.card");
    const before = readFileSync(path("c.card"));
    const refused = await run("token", "terminate", "c.card");
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining("--yes") });
    expect(readFileSync(path("c.card"))).toEqual(before);
    expect(await json("token", "terminate", "c.card", "--yes")).toMatchObject({
      state: "terminated",
      changed: true,
    });
  });
});

test("the demo shows its commands and the refusal, and leaves nothing behind", async () => {
  const { folder, launch } = workplace();
  const { code, stdout } = await launch(["demo"], { env: { TMPDIR: folder } }).done;
  expect(code).toBe(0);
  expect(stdout).toContain("$ cardlet token clone first.card spare.card");
  expect(stdout).toContain("$ cat opened.txt\nThe spare key is under the fern.");
  expect(stdout).toMatch(/stolen\.txt\nerror: .*revoked/);
  expect(readdirSync(folder)).toEqual([]);
});
