import { join } from "node:path";
import { createInterface } from "node:readline";
import { fromHex } from "cardlet/apdu";
import { createCard } from "cardlet/card";
import { readTokenInfo } from "cardlet/host";
import { apdu, recording } from "../support/cards.ts";
import { ROOT, start } from "../support/cli.ts";
import { ANSWERING, lv, PROBE, probeCard } from "../support/gp-probe.ts";
import { pythonProgram } from "./support/python.ts";

const PYTHON = pythonProgram();
const HOST = join(ROOT, "test/interop/support/yubikit_host.py");
const DOMAIN = "A000000151000000";
const KEYSET = "F0636172646C657401";

/** Sends `commands`, each a header and then data, in yubikit's channel. Gives plain responses. */
async function yubikit(card, job) {
  const { child, done } = start(PYTHON, [HOST, JSON.stringify(job)], { input: null });
  let responses;
  for await (const line of createInterface({ input: child.stdout })) {
    const message = JSON.parse(line);
    if (message.apdu) child.stdin.write(`${await apdu(card, message.apdu)}\n`);
    else ({ responses } = message);
  }
  const { code, stderr } = await done;
  if (code !== 0) throw new Error(stderr);
  return responses;
}

test.each(["random", "pseudo-random"])(
  "the security domain accepts yubikit, with and without command data (%s challenge)",
  async (challenge) => {
    const card = recording(createCard({ securityDomain: { challenge } }));
    await apdu(card, `00A4040008${DOMAIN}00`);
    const cplc = await apdu(card, "80CA9F7F00");
    const commands = ["80CA9F7F", "80F240024F00", "80CA9F7F"];

    const responses = await yubikit(card, { aid: DOMAIN, commands });

    expect(cplc).toMatch(/^9F7F2A.{84}9000$/);
    expect(responses).toEqual([cplc, expect.stringMatching(`^E3..4F09${KEYSET}.*9000$`), cplc]);
    expect(card.log.at(-1).response).not.toContain(cplc.slice(0, -4));
  },
);

test("yubikit with other keys opens no channel", async () => {
  const key = fromHex("11".repeat(16));
  const card = createCard({ securityDomain: { keys: { enc: key, mac: key, dek: key } } });
  const job = { aid: DOMAIN, commands: ["80CA00E0"] };
  await expect(yubikit(card, job)).rejects.toThrow("Wrong SCP03 key set");
  expect(await yubikit(card, { ...job, key: "11".repeat(16) })).toEqual([
    expect.stringMatching(/^E0.*9000$/),
  ]);
});

test("yubikit pre-personalizes the keyset applet, and personalizes it under the new keys", async () => {
  const card = createCard();
  const [tokenId, key, userId] = ["0102030405060708090A", "5A".repeat(16), "C3".repeat(16)];

  const first = [`80120000${tokenId}01${key}${key}`];
  expect(await yubikit(card, { aid: KEYSET, commands: first })).toEqual(["9000"]);
  const second = [`80140000${userId}`, "80160000"];
  expect(await yubikit(card, { aid: KEYSET, key, commands: second })).toEqual([
    "9000",
    `${userId}9000`,
  ]);

  expect(await readTokenInfo(card)).toMatchObject({ state: "personalized", tokenId });
});

test("a Java applet's SecureChannel accepts yubikit, and the domain passes on its STORE DATA", async () => {
  const card = recording(await probeCard());
  const data = "C3".repeat(40);

  const echoed = await yubikit(card, { aid: PROBE, commands: [`80100000${data}`, "80100000"] });
  expect(echoed).toEqual([`80100000${lv(data)}9000`, "80100000009000"]);
  expect(JSON.stringify(card.log)).not.toContain(data);

  const commands = [`80E620000000${lv(ANSWERING)}000000`, "80E28000"];
  expect(await yubikit(card, { aid: DOMAIN, commands })).toEqual(["009000", "B39000"]);
});
