// The card's cryptography: CryptoApplet.java, as a CAP file here and as classes under jCardSim.
import assert from "node:assert/strict";
import * as openssl from "node:crypto";
import { encodeCommand } from "../../dist/apdu/index.js";
import { createCard } from "../../dist/card/index.js";
import { installCap, select } from "../../dist/host/index.js";
import { domainOf, P256 } from "../../test/support/crypto-probe/curves.js";
import { time } from "../measure.js";
import { path, startJCardSim } from "../peers/start.js";

const Ins = { SetPart: 0x10, SignRsa: 0x12, SignEcdsa: 0x14, Encrypt: 0x16 };
const command = (ins, data, p1 = 0) =>
  encodeCommand({ cla: 0x80, ins, p1, p2: 0, data, le: Math.max(data.length, 256) });

function partsOf(key, ...names) {
  const jwk = key.export({ format: "jwk" });
  return names.map((name) => Buffer.from(jwk[name], "base64url"));
}

/** For each side, a function that sends a command for each input, and answers as `time`. */
async function startCards(parts) {
  const card = createCard({ empty: true });
  const { applets } = await installCap(card, path("applet/probes/crypto-bench.cap"));
  await select(card, applets[0]);
  const sides = [
    (commands) => time(commands, (bytes) => card.transmit(bytes)),
    startJCardSim("cardlet.crypto.CryptoApplet"),
  ];
  for (const run of sides) await run(parts.map((part, i) => command(Ins.SetPart, part, i)));
  return sides.map((run) => (ins) => async (inputs) => {
    const { seconds, answers } = await run(inputs.map((input) => command(ins, input)));
    for (const answer of answers) assert.deepEqual([...answer.subarray(-2)], [0x90, 0x00]);
    return { seconds, answers: answers.map((answer) => answer.subarray(0, -2)) };
  });
}

function round(run, count, length, isRight) {
  const inputs = Array.from({ length: count }, () => openssl.randomBytes(length));
  return async () => {
    const { seconds, answers } = await run(inputs);
    assert(inputs.every((input, i) => isRight(input, answers[i])));
    return seconds;
  };
}

export async function cryptography() {
  const rsa = openssl.generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
  const ec = openssl.generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey;
  const aes = openssl.randomBytes(16);
  const [ours, jCardSim] = await startCards([
    ...partsOf(rsa, "p", "q", "dp", "dq", "qi"),
    ...Object.values(domainOf(P256)),
    ...partsOf(ec, "d"),
    aes,
  ]);

  const signing = (work, ins, key, count) => {
    const verifies = (message, signature) => openssl.verify("sha256", message, key, signature);
    const bare = (messages) => time(messages, (message) => openssl.sign("sha256", message, key));
    const peers = [
      { name: "jCardSim", round: round(jCardSim(ins), 10, 32, verifies), within: 1 },
      { name: "bare OpenSSL", round: round(bare, count, 32, verifies), within: 2 },
    ];
    return { work, cardlet: round(ours(ins), count, 32, verifies), peers };
  };
  const encrypts = (plain, encrypted) =>
    openssl.createCipheriv("aes-128-cbc", aes, Buffer.alloc(16)).update(plain).equals(encrypted);
  const [cardlet, theirs] = [ours, jCardSim].map((side) =>
    round(side(Ins.Encrypt), 1000, 1024, encrypts),
  );
  return [
    signing("An RSA-2048 signature, from bytecode", Ins.SignRsa, rsa, 100),
    signing("ECDSA on P-256 as the applet sets it, from bytecode", Ins.SignEcdsa, ec, 1000),
    {
      work: "1 KB of AES-CBC, from bytecode",
      cardlet,
      peers: [{ name: "jCardSim", round: theirs, within: 1 }],
    },
  ];
}
