// Two published JCAlgTest results, and pcscd's view of the cards that are made from them.
import { join } from "node:path";
import { checkCap } from "cardlet/card";
import { ROOT, workplace } from "../support/cli.ts";
import { capOf, forkAndSelect, javaCard } from "../support/java.ts";
import { ASKER, figuresOf, reasonFor, resultFile } from "../support/profiles.ts";
import { startPcscd } from "./support/pcscd.ts";

const [JCOP3, JCOP4] = ["jcop3-j3h145", "jcop4-j3r180"].map((name) =>
  join(ROOT, `../shared/data/card-profiles/${name}.csv`),
);

test("a package for Java Card 3.0.5 installs on the JCOP4, and not on the JCOP3", async () => {
  const cap = capOf("probe.profile");
  expect(await checkCap(cap, { profile: JCOP4 })).toMatchObject({ installs: true });
  expect(await checkCap(cap, { profile: JCOP3 })).toMatchObject({
    problems: [{ code: "api-too-new" }],
  });
});

test.each([
  ["JCOP3", JCOP3, { ram: 2792, commitCapacity: 32767 }, 3],
  ["JCOP4", JCOP4, { ram: 3796, commitCapacity: 5120 }, 0],
])("the %s has the figures and algorithms of its file", async (_, path, figures, reason) => {
  const { profile } = await javaCard([], { profile: path });
  expect(profile.notes).toEqual([expect.stringContaining("persistent memory (>32767B)")]);
  // The probe needs 3.0.5.
  const made = await javaCard(["probe.profile"], { profile: { ...profile, javaCard: undefined } });
  const card = await forkAndSelect(made, ASKER);
  expect(await figuresOf(card)).toMatchObject({ version: 0x0300, ...figures });
  expect({
    publicEcKey: await reasonFor(card, "key", 11, 256),
    transientEcKey: await reasonFor(card, "key", 30, 256),
    rsa4096: await reasonFor(card, "key", 4, 4096),
    cmac: await reasonFor(card, "signature", 49),
    hmac: await reasonFor(card, "signature", 25),
  }).toEqual({ publicEcKey: 0, transientEcKey: reason, rsa4096: reason, cmac: reason, hmac: 3 });
  expect(card.faults).toEqual([]);
});

test("pcscd gets a profile's ATR unchanged, and speaks the protocol that it offers", async () => {
  const { path, json } = workplace();
  const cards = [
    [JCOP3, "3b:11:95:80"],
    [resultFile({ ATR: "3b 80 80 01 01" }), "3b:80:80:01:01"],
  ];
  const pcscd = await startPcscd();
  try {
    for (const [slot, [profile, atr]] of cards.entries()) {
      await json("card", "new", path(`${slot}.card`), "--profile", profile);
      await pcscd.serve(path(`${slot}.card`), { slot });
      const args = [
        "-r",
        `${slot}`,
        "-c",
        "default",
        "--atr",
        "-s",
        "00A4040008A00000015100000000",
      ];
      const { stdout } = await pcscd.start("opensc-tool", args).done;
      expect(stdout).toContain(`${atr}\n`);
      expect(stdout).toMatch(/SW1=0x90, SW2=0x00\):\n6F /);
    }
  } finally {
    await pcscd.stop();
  }
});
