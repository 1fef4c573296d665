// Work that is all bytecode: ComputeApplet.java, as a CAP file here and as classes under jCardSim.
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { createCard } from "../../dist/card/index.js";
import { installCap, select } from "../../dist/host/index.js";
import { time } from "../measure.js";
import { path, startJCardSim } from "../peers/start.js";

const Ins = { Hash: 0x10, Multiply: 0x12, Count: 0x14, Grow: 0x16 };
const COUNT = 500;
const OK = Buffer.from("9000", "hex");

async function computingCard() {
  const card = createCard({ empty: true, capacity: 1024 * 1024 });
  const { applets } = await installCap(card, path("applet/probes/compute.cap"));
  await select(card, applets[0]);
  return card;
}

function product(factors) {
  const [a, b] = factors.toString("hex").match(new RegExp(`.{${factors.length}}`, "g"));
  const hex = (BigInt(`0x${a}`) * BigInt(`0x${b}`)).toString(16);
  return Buffer.from(hex.padStart(2 * factors.length, "0"), "hex");
}

export async function computation() {
  const card = await computingCard();
  const sides = [
    (commands) => time(commands, (command) => card.transmit(command)),
    startJCardSim("cardlet.compute.ComputeApplet"),
  ];
  const comparison = (work, ins, length, compute) => {
    const inputs = Array.from({ length: COUNT }, () => randomBytes(length));
    const commands = inputs.map((data) => Uint8Array.of(0x80, ins, 0, 0, length, ...data, 0));
    const expected = inputs.map((data) => Buffer.concat([compute(data), OK]));
    const [cardlet, round] = sides.map((run) => async () => {
      const { seconds, answers } = await run(commands);
      assert(expected.every((answer, i) => answer.equals(answers[i])));
      return seconds;
    });
    return { work, cardlet, peers: [{ name: "jCardSim", round, within: 2 }] };
  };
  const sha512 = (data) => createHash("sha512").update(data).digest();
  return [
    comparison("SHA-512 of 200 bytes, in bytecode", Ins.Hash, 200, sha512),
    comparison("A product of two 1,016-bit numbers, in bytecode", Ins.Multiply, 254, product),
  ];
}

/** A command that commits a write, beside objects that it does not touch. */
export async function heapSize() {
  const counting = async (hundreds) => {
    const card = await computingCard();
    assert(OK.equals(await card.transmit(Uint8Array.of(0x80, Ins.Grow, hundreds, 0))));
    const commands = Array(20_000).fill(Uint8Array.of(0x80, Ins.Count, 0, 0, 2));
    let count = 0;
    return async () => {
      const { seconds, answers } = await time(commands, (command) => card.transmit(command));
      count = (count + commands.length) % 0x10000;
      assert.deepEqual([...answers.at(-1)], [count >> 8, count & 0xff, ...OK]);
      return seconds;
    };
  };
  const peers = [{ name: "among 1,200", round: await counting(12), within: 1.3 }];
  return [{ work: "A transaction among 12,000 objects", cardlet: await counting(120), peers }];
}
