import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { toHex } from "cardlet/apdu";
import { openCardFile } from "cardlet/card";
import { temporaryFolder } from "../../support/cards.ts";
import { ROOT } from "../../support/cli.ts";
import { EXTENSIONS, useExtensions } from "../../support/extensions.ts";
import { ask, PROBE, select } from "../../support/gp-probe.ts";

const run = useExtensions();

test("a card file with the state of org.globalplatform and of the javacardx classes opens", async () => {
  const path = join(temporaryFolder(), "sample.card");
  copyFileSync(join(ROOT, "test/fixtures/card-v2-extensions.card"), path);
  const card = (run.card = openCardFile(path));
  expect(toHex(card.atr)).toContain("C0FFEE");

  await select(card, PROBE);
  const [state, pin, level] = [
    await ask(card, "320100"),
    await ask(card, "200000"),
    await ask(card, "120000"),
  ];
  expect([state, pin, level, await ask(card, "200302", "1234")]).toEqual([
    "000F",
    "0802",
    "0000",
    "0000",
  ]);

  await select(card, EXTENSIONS);
  expect(await run("TLV toBytes", [1, 0], "EE".repeat(6))).toBe("6 7F21030101AA");
  expect(await run("number toBytes", [2, 0, 2, 2], "EEEE")).toBe("0 0102");
  expect(await run("add", [2, 0, 1, 2], "02")).toBe("Arithmetic");
  card.close();
});
