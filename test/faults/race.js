// Two processes at once: on one card file, on one new home, and on one batch.
import assert from "node:assert/strict";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { createCardFile, openCardFile } from "../../dist/card/index.js";
import { select, send } from "../../dist/host/index.js";
import * as batches from "./batches.js";
import { seededDice } from "./dice.js";

const SELF = fileURLToPath(import.meta.url);
const CARDS = 12;
const FILES = 200;
const INCREMENTS = 100;

const counter = {
  aid: Uint8Array.of(0xf0, 0, 0, 0, 1),
  create: ({ memory }) => ({
    process() {
      memory.write("count", Uint8Array.of((memory.read("count")[0] ?? 0) + 1));
      return memory.read("count");
    },
  }),
};

export async function race({ seed, size }) {
  let waits = 0;
  for (let round = 0; round < size; round++) {
    waits += await batches.inTemporaryFolder((folder) => oneCardFile(folder, `${seed}/${round}`));
    await batches.inTemporaryFolder(newFiles);
    await batches.inTemporaryFolder(oneHome);
  }
  assert.ok(waits > 0, "the processes never met");
  const counted = `${2 * INCREMENTS * size} increments of a card file, with ${waits} waits for its lock`;
  return `${counted}; ${size} new homes, each set up by two batches at once`;
}

/** Each count is given out once. Gives how often a process found the file locked. */
async function oneCardFile(folder, seed) {
  const path = join(folder, "shared.card");
  createCardFile(path, { applets: [counter] });
  const rivals = ["a", "b"].map((who) => batches.start(process.execPath, [SELF, path, seed + who]));
  await Promise.all(
    rivals.map(({ child, ended }) => Promise.race([once(child.stdout, "data"), ended])),
  );
  for (const { child } of rivals) child.stdin.end();
  const reports = (await Promise.all(rivals.map(({ ended }) => ended))).map((run) => {
    assert.equal(run.code, 0, run.stderr);
    return JSON.parse(run.stdout);
  });
  const counts = [...reports.flatMap((report) => report.counts), await increment(path)];
  assert.deepEqual(
    counts.sort((a, b) => a - b),
    Array.from({ length: 2 * INCREMENTS + 1 }, (_, index) => index + 1),
  );
  return reports[0].waits + reports[1].waits;
}

/** Two processes that reach a lock together never both give up. */
async function newFiles(folder) {
  const batch = { home: join(folder, "home"), cards: batches.cardPaths(folder, FILES) };
  const runs = await Promise.all([1, 2].map(() => batches.runBatch(batch, batches.STAGES[0])));
  const made = runs.flat().filter(({ ok }) => ok);
  assert.deepEqual(made.map(({ card }) => card).sort(), batch.cards.toSorted());
}

/** Two batches set a home up with half of the cards each, and then both go for every card. */
async function oneHome(folder) {
  const [create, prePersonalize, personalize] = batches.STAGES;
  const batch = { home: join(folder, "home"), cards: batches.cardPaths(folder, CARDS) };
  const together = async (stage, ...lists) =>
    (await Promise.all(lists.map((cards) => batches.runBatch({ ...batch, cards }, stage)))).flat();
  const { cards } = batch;

  await together(create, cards);
  const issued = await together(prePersonalize, cards.slice(0, CARDS / 2), cards.slice(CARDS / 2));
  for (const { error } of issued) assert.equal(error, undefined);
  const entries = await together(personalize, cards, cards.toReversed());
  for (const { error } of entries) if (error) assert.equal(error.code, "locked", error.message);
  const changed = entries.filter((entry) => entry.changed).map(({ card }) => card);
  assert.equal(new Set(changed).size, changed.length, "a card was personalized twice");
  assert.deepEqual(
    (await batches.finish(batch, personalize)).map(({ tokenId }) => tokenId),
    issued.map(({ tokenId }) => tokenId),
  );
  await batches.checkAgreement(batch);
}

async function increment(path) {
  const card = openCardFile(path, { applets: [counter] });
  try {
    await select(card, counter.aid);
    return (await send(card, { cla: 0x80, ins: 0x02, le: 1 }, "INCREMENT"))[0];
  } finally {
    card.close();
  }
}

/** Says with a line end that it is ready, and starts when its input ends. */
async function rival(path, dice) {
  console.log();
  await once(process.stdin.resume(), "end");
  const report = { counts: [], waits: 0 };
  while (report.counts.length < INCREMENTS) {
    try {
      report.counts.push(await increment(path));
    } catch (error) {
      if (error.code !== "locked") throw error;
      report.waits++;
    }
    await sleep(dice.below(4));
  }
  console.log(JSON.stringify(report));
}

if (process.argv[1] === SELF) await rival(process.argv[2], seededDice(process.argv[3]));
