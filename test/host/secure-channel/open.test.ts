import { fromHex, StatusError, toHex } from "cardlet/apdu";
import { createCard } from "cardlet/card";
import {
  chainCommands,
  openLogicalChannel,
  openSecureChannel,
  select,
  send,
  testKeys,
} from "cardlet/host";
import { CardSecureChannel } from "../../../src/card/parts/secure-channel.ts";
import { apdu, recording, statusOf } from "../../support/cards.ts";
import { refused } from "../../support/outcomes.ts";

const GET_STATUS = "80F28002024F0000";
const DOMAIN = "A000000151000000";
const keys = testKeys();

describe.each(
  [16, 24, 32].flatMap((size) =>
    ["s8", "s16"].flatMap((mode) =>
      ["random", "pseudo-random"].map((challenge) => [size * 8, mode, challenge]),
    ),
  ),
)("AES-%i in mode %s with a %s challenge", (bits, mode, challenge) => {
  const [enc, mac, dek] = [1, 2, 3].map((byte) => new Uint8Array(bits / 8).fill(byte));
  const own = { enc, mac, dek };

  test.each(["00", "01", "03", "11", "13", "33"])(
    "level %s protects what it says, on the basic and a logical channel at once",
    async (hex) => {
      const level = parseInt(hex, 16);
      const card = recording(createCard({ securityDomain: { keys: own, mode, challenge } }));
      const cplc = await apdu(card, "80CA9F7F00");
      const channels = [];
      for (const transport of [card, await openLogicalChannel(card)]) {
        channels.push(await openSecureChannel(transport, { keys: own, level }));
      }
      for (const channel of channels) expect(await apdu(channel, "80CA9F7F00")).toBe(cplc);
      for (const [number, channel] of channels.entries()) {
        const answer = await apdu(channel, GET_STATUS);
        expect(answer).toMatch(new RegExp(`${DOMAIN}.*9000$`));
        const { command, response } = card.log.at(-1);
        const macLength = mode === "s8" ? 8 : 16;
        const [cla, , , , lc] = fromHex(command);
        expect(cla).toBe((level ? 0x84 : 0x80) + number);
        expect(lc).toBe((level & 0x02 ? 16 : 2) + (level ? macLength : 0));
        expect(response === answer).toBe(level < 0x10);
        expect(response.includes(DOMAIN)).toBe(level !== 0x33);
      }
    },
  );
});

test("the level is 33 unless another is asked for", async () => {
  expect(await openSecureChannel(createCard(), { keys })).toMatchObject({
    level: 0x33,
    keyVersion: 0xff,
  });
});

test("wrong keys send no EXTERNAL AUTHENTICATE", async () => {
  const card = recording(createCard());
  await expect(
    openSecureChannel(card, { keys: { ...keys, mac: new Uint8Array(16) } }),
  ).rejects.toMatchObject({ code: "wrong-keys" });
  expect(card.log.map(({ command }) => command.slice(0, 4))).toEqual(["8050"]);
});

test("an unknown key version keeps its status word", async () => {
  await expect(openSecureChannel(createCard(), { keys, keyVersion: 9 })).rejects.toMatchObject({
    sw: 0x6a88,
  });
});

test.each([
  { level: 0x02 },
  { keys: { ...keys, enc: new Uint8Array(15) } },
  { mode: "S16" },
  { keyVersion: 256 },
  { keys: undefined },
])("bad option %# is refused before anything is sent", async (option) => {
  const card = recording(createCard());
  await expect(openSecureChannel(card, { keys, ...option })).rejects.toMatchObject({
    code: "bad-option",
  });
  expect(card.log).toEqual([]);
});

test("an error has no R-MAC, and the session goes on (martinpaljak/GlobalPlatformPro 225)", async () => {
  const card = recording(createCard());
  const channel = await openSecureChannel(card, { keys });
  expect(await apdu(channel, "80CA123400")).toBe("6A88");
  expect(card.log.at(-1).response).toBe("6A88");
  expect(await statusOf(channel, GET_STATUS)).toBe("9000");
});

test("commands sent at once take turns", async () => {
  const channel = await openSecureChannel(createCard(), { keys });
  expect(await Promise.all([1, 2, 3].map(() => statusOf(channel, GET_STATUS)))).toEqual([
    "9000",
    "9000",
    "9000",
  ]);
});

test.each([
  ["an altered response", (response) => response.with(0, response[0] ^ 1), "wrong MAC"],
  ["a lost response", () => Promise.reject(new Error("unplugged")), "unplugged"],
])("%s ends the session at the host", async (_, fault, message) => {
  const card = recording(createCard());
  let pass = (response) => response;
  const channel = await openSecureChannel(
    { transmit: (command) => card.transmit(command).then(pass) },
    { keys },
  );
  pass = fault;
  await expect(apdu(channel, GET_STATUS)).rejects.toThrow(message);
  await expect(apdu(channel, GET_STATUS)).rejects.toMatchObject({ code: "channel-ended" });
  expect(card.log).toHaveLength(3);
});

describe("with an applet that echoes", () => {
  const echo = {
    aid: fromHex("F000000001"),
    longCommands: true,
    create(card) {
      const channel = new CardSecureChannel(card, {
        options: 0x60,
        levels: [0x01, 0x33],
        onPlainCommand: "abort",
        diversificationData: () => new Uint8Array(10),
        keySets: () => [{ ...keys, version: 1 }],
      });
      const run = ({ data, le }) => {
        if (le < data.length && le < 256) throw new StatusError(0x6c00 + data.length);
        return data;
      };
      return { process: (command) => channel.process(command, run) };
    },
  };

  async function open(level, wire = (card) => card) {
    const card = createCard({ applets: [echo] });
    await select(card, echo.aid);
    return openSecureChannel(wire(card), { keys, level });
  }

  test.each([
    ["extended APDUs", undefined],
    ["chains", chainCommands],
  ])("data of any length crosses in %s", async (_, wire) => {
    const channel = await open(0x33, wire);
    for (const length of [0, 1, 16, 239, 240, 255, 256, 1000]) {
      const data = Uint8Array.from({ length }, (_, i) => i);
      expect(toHex(await send(channel, { cla: 0x80, ins: 0x10, data, le: 256 }))).toBe(toHex(data));
    }
  });

  test("after 6Cxx the command is wrapped anew, since the same bytes would be a replay", async () => {
    const command = { cla: 0x80, ins: 0x10, data: fromHex("010203"), le: 1 };
    expect(toHex(await send(await open(0x01), command))).toBe("010203");
  });
});

test("missing options, and an AID as text, are refused by name", async () => {
  await refused(openSecureChannel(createCard()), "bad-option", "keys.enc");
  await refused(select(createCard(), "A000000151"), "bad-option", "aid");
});
