import { Invocation } from "../../src/cli/invocation.ts";
import { readerSelector } from "../../src/cli/arguments/reader-name.ts";
import { cloneToken } from "../../src/cli/terminal/swap.ts";
import { runOnCards } from "../../src/cli/token/insertions.ts";
import { watch } from "../../src/host/transports/pcsc/watch.ts";
import { CardletError } from "../../src/platform/errors.ts";
import { fakePcsc } from "../host/transports/pcsc/fake-binding.ts";
import { inProcess } from "../support/in-process.ts";

/** A user who answers each request for a card with the next of `cards`. */
function desk(first, cards) {
  const fake = fakePcsc({ A: first });
  const user = { inserted: first, stdout: "", stderr: "", open: () => watch(fake.launch) };
  function hear(text) {
    user.stderr += text;
    if (/insert/i.test(text) && cards.length > 0) fake.set("A", (user.inserted = cards.shift()));
  }
  const stdout = { write: (text) => (user.stdout += text) };
  user.cli = new Invocation({ stdout, stderr: { write: hear } }, () => ({ json: true }));
  return user;
}

function swap(user, life) {
  const token = {
    exportClone: async () => ({ expires: new Date(Date.now() + life).toISOString() }),
    async importClone() {
      if (user.inserted === "source") throw new CardletError("same-token", "");
      return { tokenId: user.inserted };
    },
  };
  return cloneToken(user.cli, { with: (_, use) => use(token) }, "pcsc", "pcsc:0", user.open);
}

test("only pcsc and pcsc:... name a reader", () => {
  const names = ["pcsc", "PCSC:1", "pcsc:a:b", "pcsc.card", "./pcsc"];
  expect(names.map(readerSelector)).toEqual(["", "1", "a:b", undefined, undefined]);
});

test.each([
  "card info pcsc:",
  "token personalize a.card --watch",
  "token personalize pcsc:0 pcsc:1 --watch",
  "token personalize a.card --count 2",
  "token pre-personalize a.card --watch --count 0",
])("%s is wrong usage", async (line) => {
  expect(await inProcess().run(...line.split(" "))).toMatchObject({ code: 2 });
});

test("the swap asks again when the source is put back", async () => {
  const user = desk("source", ["source", "target"]);
  expect(await swap(user, 60_000)).toEqual({ tokenId: "target" });
  expect(user.stderr).toMatch(/^Take the source out of A.*\nThat is the source again.*\n$/);
});

test("the swap waits no longer than the bundle lasts", async () => {
  await expect(swap(desk("source", []), 0)).rejects.toMatchObject({ code: "expired-bundle" });
});

test("--count counts neither a failed card nor one put in twice", async () => {
  const user = desk(null, ["one", "bad", "one", "two", "three"]);
  function run() {
    if (user.inserted === "bad") throw new CardletError("blank", "blank");
    return { tokenId: user.inserted };
  }
  const batch = { label: "", run, describe: () => "" };
  await runOnCards(user.cli, ["pcsc"], { watch: true, count: 2 }, batch, user.open);
  expect(JSON.parse(user.stdout).map(({ tokenId }) => tokenId)).toEqual([
    "one",
    undefined,
    "one",
    "two",
  ]);
  expect(user.cli.output.exitCode).toBe(1);
});
