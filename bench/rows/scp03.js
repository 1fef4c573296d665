// 32 bytes each way at level 33. One session is recorded, and each side then plays its own end of
// it, so the other end costs nothing and every byte can be checked.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { deriveScp03Secrets, Option } from "../../dist/apdu/scp03.js";
import { CardSecureChannel } from "../../dist/card/parts/secure-channel.js";
import { openSecureChannel, send, testKeys } from "../../dist/host/index.js";
import { time } from "../measure.js";
import { startJCardSim, startPython } from "../peers/start.js";
import { cardWith } from "./card.js";

const WORK = "A 32-byte APDU at SCP03 level 33";
const COUNT = 5000;
const HANDSHAKE = 2;
const ECHO = { cla: 0x80, ins: 0x01, p1: 0, p2: 0 };
const keys = testKeys();
/** Both ends use it, which makes the session repeatable. */
const challenge = new Uint8Array(randomBytes(8));
const random = () => challenge;

/** The twin of Scp03Applet.java. */
function applet(context) {
  const policy = {
    options: Option.RMac | Option.REncryption,
    levels: [0x33],
    onPlainCommand: "abort",
    diversificationData: () => new Uint8Array(10),
    keySets: () => [{ ...keys, version: 1 }],
  };
  const channel = new CardSecureChannel({ ...context, random }, policy);
  return { process: (command) => channel.process(command, ({ data }) => data) };
}

/** Gives what the host sent and received, the handshake first, and its time for the rest. */
async function runHost(messages, transmit) {
  const commands = [];
  const transport = { transmit: (command) => transmit(command, commands.push(command) - 1) };
  const channel = await openSecureChannel(transport, { keys, random, level: 0x33 });
  const plain = messages.map((data) => ({ ...ECHO, data }));
  const { seconds, answers } = await time(plain, (command) => send(channel, command, "ECHO"));
  assertSame(answers, messages);
  return { seconds, commands };
}

async function record() {
  const card = await cardWith(applet);
  const messages = Array.from({ length: COUNT }, () => new Uint8Array(randomBytes(32)));
  const responses = [];
  const { commands } = await runHost(
    messages,
    async (command, index) => (responses[index] = await card.transmit(command)),
  );
  return { card, messages, commands, responses };
}

export async function scp03Card() {
  const { card, commands, responses } = await record();
  const playing = (run, handshake) => async () => {
    await run(handshake);
    const { seconds, answers } = await run(commands.slice(HANDSHAKE));
    assertSame(answers, responses.slice(HANDSHAKE));
    return seconds;
  };
  const ours = (apdus) => time(apdus, (command) => card.transmit(command));
  const { sEnc, sMac, sRMac } = deriveScp03Secrets(keys, challenge, challenge);
  const setSessionKeys = Uint8Array.of(0x80, 0x10, 0, 0, 48, ...sEnc, ...sMac, ...sRMac);
  const round = playing(startJCardSim("Scp03Applet"), [setSessionKeys, commands[1]]);
  const cardlet = playing(ours, commands.slice(0, HANDSHAKE));
  return [
    { work: `${WORK}, card side`, cardlet, peers: [{ name: "jCardSim", round, faster: 1.5 }] },
  ];
}

export async function scp03Host() {
  const { messages, commands, responses } = await record();
  const cardlet = async () => {
    const played = await runHost(messages, (_, index) => Promise.resolve(responses[index]));
    assertSame(played.commands, commands);
    return played.seconds;
  };
  const ask = startPython("yubikit_host.py");
  const round = async () => {
    const { total, answers } = await ask([challenge, ...messages, ...responses]);
    assertSame(answers, [...messages, ...commands.slice(HANDSHAKE)]);
    return total / COUNT;
  };
  return [{ work: `${WORK}, host side`, cardlet, peers: [{ name: "yubikit", round, faster: 3 }] }];
}

function assertSame(actual, expected) {
  assert.equal(actual.length, expected.length);
  const wrong = expected.findIndex((bytes, index) => Buffer.compare(bytes, actual[index]) !== 0);
  assert.equal(wrong, -1, `APDU ${wrong} differs from the recorded one`);
}
