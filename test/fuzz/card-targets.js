// The whole card: any bytes get a status word, and no applet throws.
import { ok } from "node:assert";
import { EID_AID } from "../../dist/apdu/command-sets/eid.js";
import { KEYSET_AID } from "../../dist/apdu/command-sets/keyset.js";
import { MOBILE_ID_AID } from "../../dist/apdu/command-sets/mobile-id.js";
import { SECURITY_DOMAIN_AID, testKeys } from "../../dist/apdu/command-sets/security-domain.js";
import { createCard, manufacture, SimulatedCard } from "../../dist/card/card.js";
import { decodeCardFile, encodeCardFile } from "../../dist/card/memory/file-format.js";
import { Slot } from "../../dist/card/vpcd/slot.js";
import { openSecureChannel } from "../../dist/host/secure-channel/open.js";
import { select } from "../../dist/host/send.js";
import { concat, fromHex, toHex } from "../../dist/platform/bytes.js";
import { CardletError } from "../../dist/platform/errors.js";
import { attempt, framed, transcripts, unframed } from "./support.js";

const SECURED = [SECURITY_DOMAIN_AID, KEYSET_AID];
const APPLETS = [...SECURED, EID_AID, MOBILE_ID_AID];
const KEY = toHex(testKeys().enc);
const selecting = (aid) => concat(0x00, 0xa4, 0x04, 0x00, aid.length, aid);
const commands = (...hex) => framed(hex.map((text) => fromHex(text)));
const lv = (hex) => toHex(concat(fromHex(hex).length, fromHex(hex)));

/** `talk` gets a card whose seed is the input's first byte, and the messages in the rest. */
async function onCard(input, talk) {
  const faults = [];
  const card = createCard({ seed: input.slice(0, 1), onFault: (error) => faults.push(error) });
  await talk(card, unframed(input.subarray(1)));
  if (faults.length > 0) throw faults[0];
}

function checkStatus(response) {
  ok(/^(6[1-9A-F]|9.)..$/.test(toHex(response.subarray(-2))), "the answer has no status word");
}

const conversations = [
  ...transcripts.map(({ seed, exchanges }) =>
    concat(seed, framed(exchanges.map(([command]) => command))),
  ),
  concat(
    0,
    commands("0070000001", "01A4040000", "81CA006600", "10A4040001A0", "00C0000000", "00708001"),
  ),
  concat(
    0,
    framed([selecting(MOBILE_ID_AID)]),
    commands("8010000002FFFF", "8012000000", "80C2000002D100"),
  ),
];

export const cardTargets = {
  card: {
    seeds: conversations,
    run: (input) =>
      onCard(input, async (card, messages) => {
        for (const message of messages) checkStatus(await card.transmit(message));
      }),
  },
  // As pcscd reaches it, with power control and T=0.
  slot: {
    seeds: [
      ...conversations,
      concat(0, commands("01", "04", "00A4040000", "00C0000010", "02", "00")),
    ],
    run: (input) =>
      onCard(input, async (card, messages) => {
        const slot = new Slot(card, "t0");
        for (const message of messages) {
          const answer = await slot.answer(message);
          if (message.length !== 1) checkStatus(answer);
        }
      }),
  },
  // Behind a secure channel, where no changed MAC would get. The first byte also picks the applet.
  "card-secured": {
    seeds: [
      concat(0, commands("80F28002024F0000", "80F24002024F0000", "80F21002024F0000", "80CA00E000")),
      concat(
        0,
        commands(
          `80E60200${lv("06A000000062FF 00000000")}`,
          `80E88000${lv("C413 010010DECAFFED0102000301 06A000000062FF")}`,
          `80E40080${lv("4F06A000000062FF")}`,
        ),
      ),
      concat(
        0,
        commands(
          `80E60C00${lv(`08F0636172646C6574 ${lv(toHex(KEYSET_AID))} 05F000000001 0100 02C900 00`)}`,
        ),
      ),
      concat(0, commands(`80D80081${lv(`02${`881110${KEY}03504A77`.repeat(3)}`)}`)),
      concat(1, commands("8010000000", `80120000${lv(`${"07".repeat(10)}01${KEY}${KEY}`)}`)),
    ],
    run: (input) =>
      onCard(input, async (card, messages) => {
        await select(card, SECURED[(input[0] ?? 0) % SECURED.length]);
        const random = (size) => new Uint8Array(size);
        const channel = await openSecureChannel(card, { keys: testKeys(), random });
        try {
          for (const message of messages) checkStatus(await channel.transmit(message));
        } catch (error) {
          // The host refuses what is no APDU, and a channel that the card has closed.
          if (!(error instanceof CardletError)) throw error;
        }
      }),
  },
  // A card file with a true checksum over changed memory: it is refused, or it answers.
  "card-memory": {
    seeds: [framed([...manufacture({ seed: 0 }).values.values()])],
    async run(input) {
      const [image, values] = [manufacture({ seed: 0 }), unframed(input)];
      [...image.values.keys()].forEach(
        (key, index) => values[index] && image.values.set(key, values[index]),
      );
      const card = attempt(
        () => new SimulatedCard(decodeCardFile(encodeCardFile(image), "a.card"), {}),
      );
      for (const aid of card ? APPLETS : []) checkStatus(await card.transmit(selecting(aid)));
    },
  },
};
