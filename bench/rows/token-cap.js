// The token's Java applets, as applet/cardlet.cap here and as classes under jCardSim.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { EID_AID, labelled, Purpose } from "../../dist/apdu/command-sets/eid.js";
import { KEYSET_AID } from "../../dist/apdu/command-sets/keyset.js";
import { createCard, createCardFile, openCardFile } from "../../dist/card/index.js";
import { verify } from "../../dist/crypto/p256.js";
import { KeysetClient } from "../../dist/host/clients/keyset.js";
import {
  EidClient,
  installCap,
  openSecureChannel,
  select,
  testKeys,
} from "../../dist/host/index.js";
import { toHex } from "../../dist/platform/bytes.js";
import { openManufacturer } from "../../dist/services/index.js";
import { time } from "../measure.js";
import { CLI, path, startJCardSim, timerArguments } from "../peers/start.js";
import { BARE_PROCESS, temporaryFolder } from "./process.js";

const CAP = path("applet/cardlet.cap");
/** As Timer.java takes them. */
const [NEW_CARD, START_CLOCK] = [Uint8Array.of(0), Uint8Array.of(1)];
const FLOWS = 100;

async function tokenCard(options) {
  const card = createCard({ empty: true, ...options });
  await installCap(card, CAP);
  return card;
}

/** Runs commands as Timer.java does, and answers as `time`. */
async function ourTimer(aid, options) {
  const blank = await tokenCard(options);
  let card = blank.fork();
  await select(card, aid);
  return async (commands) => {
    const answers = [];
    let elapsed = -performance.now();
    for (const command of commands) {
      if (command === START_CLOCK) elapsed -= performance.now();
      else if (command !== NEW_CARD) answers.push(await card.transmit(command));
      else {
        elapsed += performance.now();
        await select((card = blank.fork()), aid);
      }
    }
    return { seconds: (elapsed + performance.now()) / 1000 / commands.length, answers };
  };
}

/**
 * Plays `flow` once, and gives a round that replays it. That works since each new card of a side
 * draws the same random bytes. Every answer must be the one that the host has checked.
 */
async function replaying(run, flow) {
  const [commands, expected] = [[], []];
  const card = {
    async transmit(command) {
      commands.push(command);
      expected.push((await run([command])).answers[0]);
      return expected.at(-1);
    },
    async replace() {
      commands.push(NEW_CARD);
      await run([NEW_CARD, START_CLOCK]);
    },
    startClock: () => commands.push(START_CLOCK),
  };
  await flow(card);
  const all = Array(FLOWS).fill(commands).flat();
  return async () => {
    const { seconds, answers } = await run(all);
    assert.equal(answers.map(toHex).join(), Array(FLOWS).fill(expected.map(toHex)).join());
    return seconds * commands.length;
  };
}

const [SECRET, USER_ID, TRANSFER_KEY] = [
  { enc: randomBytes(16), mac: randomBytes(16) },
  randomBytes(16),
  randomBytes(16),
];
const inside = async (card, keys = SECRET) =>
  new KeysetClient(await openSecureChannel(card, { keys }));

async function issue(card) {
  await card.replace();
  await (await inside(card, testKeys())).prePersonalize(randomBytes(10), "passkey", SECRET);
}

async function personalize(card) {
  await issue(card);
  card.startClock();
  const client = await inside(card);
  await client.personalize(USER_ID);
  assert(USER_ID.equals(await client.userId()));
}

async function clone(card) {
  await issue(card);
  await (await inside(card)).personalize(USER_ID);
  card.startClock();
  await (await inside(card)).unlockExport(TRANSFER_KEY);
  const bundle = await new KeysetClient(card).exportBundle();
  await issue(card);
  card.startClock();
  await new KeysetClient(card).stageBundle(bundle);
  const client = await inside(card);
  await client.importBundle(TRANSFER_KEY);
  assert(USER_ID.equals(await client.userId()));
}

export async function keyset() {
  const [ours, theirs] = [
    await ourTimer(KEYSET_AID, { seed: 1 }),
    startJCardSim("cardlet.KeysetApplet"),
  ];
  const comparison = async (work, flow) => ({
    work,
    cardlet: await replaying(ours, flow),
    peers: [{ name: "jCardSim", round: await replaying(theirs, flow), faster: 3 }],
  });
  return [
    await comparison("The token CAP's 4 commands to personalize", personalize),
    await comparison("The token CAP's 9 commands to clone", clone),
  ];
}

export async function accessToken() {
  const manufacturer = await openManufacturer();
  const signing = async (run, count) => {
    let last;
    const transmit = async (command) => {
      // Under jCardSim the applet has the timer's AID, and is selected already.
      if (command[1] === 0xa4) return Uint8Array.of(0x90, 0x00);
      return (await run([(last = command)])).answers[0];
    };
    await manufacturer.certify({ transmit });
    const client = await EidClient.select({ transmit });
    const request = randomBytes(64);
    const [challenge, hash] = [request.subarray(0, 32), request.subarray(32)];
    await client.setPin("1234", "87654321");
    await client.verifyPin("1234");
    await client.serviceEnroll("shop", challenge);
    const issuerKey = (await client.attributeIssuerEnroll("bank", challenge)).subarray(16, 81);
    await client.getAccessToken({ provider: "shop", issuer: "bank" }, challenge, hash);
    const commands = Array(count).fill(last);
    return async () => {
      const { seconds, answers } = await run(commands);
      for (const answer of answers) {
        // Two pseudonyms and a key, then the issuer account's signature over the request and those.
        const signed = labelled(Purpose.Request, request, answer.subarray(0, 97));
        assert(verify(issuerKey, signed, answer.subarray(97, 99 + answer[98])));
      }
      return seconds;
    };
  };
  const cardlet = await signing(await ourTimer(EID_AID), 200);
  const round = await signing(startJCardSim("cardlet.EidApplet"), 20);
  await manufacturer.close();
  return [
    {
      work: "The token CAP's GET ACCESS TOKEN",
      cardlet,
      peers: [{ name: "jCardSim", round, faster: 3 }],
    },
  ];
}

/** jCardSim keeps no card between processes, so it installs the applet each time. */
export async function coldStart() {
  const file = join(temporaryFolder(), "a.card");
  createCardFile(file, { empty: true });
  const card = openCardFile(file);
  await installCap(card, CAP);
  card.close();
  const GET_INFO = "8010000000";
  const running = (program, args, options) => async () => {
    const { seconds, answers } = await time([0, 1], () => execFileSync(program, args, options));
    for (const output of answers) assert.match(output.replaceAll(" ", ""), /810100.*9000/s);
    return seconds;
  };
  const commands = [`00A4040009${toHex(KEYSET_AID)}`, GET_INFO];
  const cardlet = running(process.execPath, [CLI, "apdu", "send", file, ...commands], BARE_PROCESS);
  const java = { ...BARE_PROCESS, env: { PATH: process.env.PATH }, input: GET_INFO, stdio: "pipe" };
  const round = running("java", timerArguments("cardlet.KeysetApplet"), java);
  const work = "A new process, to the keyset applet's first answer";
  return [{ work, cardlet, peers: [{ name: "jCardSim", round, faster: 1 }] }];
}

export async function fork() {
  const installed = await tokenCard();
  const making = (count, make) => async () => {
    const { seconds, answers } = await time(Array(count).fill(), make);
    for (const card of answers) await select(card, EID_AID);
    return seconds;
  };
  const peers = [{ name: "installing it", round: making(5, () => tokenCard()), faster: 10 }];
  return [
    {
      work: "`fork()` of a card with the token CAP",
      cardlet: making(100, () => installed.fork()),
      peers,
    },
  ];
}
