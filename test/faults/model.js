// Random steps on several cards, compared after each with a model of docs/life-cycle.md,
// docs/access-code.md and docs/eid-applet.md. A step has `real`, which drives the product, and
// `model`, a generator that yields after each lasting change and gives the result, or throws the
// code of a refusal. A step that loses power or an answer must leave things as at one of those yields.
import assert from "node:assert/strict";
import { inspect, isDeepStrictEqual } from "node:util";
import { EID_STATES } from "../../dist/apdu/command-sets/eid.js";
import { TOKEN_STATES } from "../../dist/apdu/command-sets/keyset.js";
import { useQuickScrypt } from "../support/quick-srp.js";
import { codeSteps, typeCode } from "./code-steps.js";
import { seededDice } from "./dice.js";
import { eidSteps } from "./eid-steps.js";
import { tokenSteps } from "./token-steps.js";
import { World } from "./world.js";

const STEPS = { ...tokenSteps, ...codeSteps, ...eidSteps };
const DECK = Object.entries(STEPS).flatMap(([kind, { weight }]) => Array(weight).fill(kind));
const STEPS_PER_WORLD = 500;
const STEPS_SHOWN = 25;

const GOALS = [
  ...Object.keys(STEPS).map((kind) => `${kind} done`),
  ...Object.keys(STEPS).flatMap((kind) => (STEPS[kind].cardless ? [] : `${kind} interrupted`)),
  ...TOKEN_STATES.map((state) => `token ${state}`),
  ...EID_STATES.map((state) => `eID ${state}`),
  ...["issued", "pending", "active", "revoked", "terminated"].map((status) => `record ${status}`),
  ...["power cut", "lost answer", "wrong-pin", "pin-blocked", "not-authentic", "card-full"],
  ...["revoked", "last-token", "needs-service-key", "needs-passkey"],
  ...["reused-bundle", "expired-bundle"],
  ...["wrong-access-code", "access-code-locked", "no-access-code", "bad-grant", "no-account"],
];

export async function model({ seed, size }) {
  useQuickScrypt();
  const dice = seededDice(seed);
  const reached = new Map();
  const reach = (goal) => reached.set(goal, (reached.get(goal) ?? 0) + 1);
  for (let first = 0; first < size; first += STEPS_PER_WORLD) {
    const world = await World.open(dice, `${seed}/${first}`);
    const log = [];
    try {
      for (let n = first; n < Math.min(size, first + STEPS_PER_WORLD); n++) {
        log.push({ n });
        await takeStep(world, dice, log.at(-1), reach);
      }
    } catch (cause) {
      const lines = log.slice(-STEPS_SHOWN).map((entry) => JSON.stringify(entry));
      throw new Error(`divergence with seed ${seed}, after:\n${lines.join("\n")}`, { cause });
    } finally {
      await world.close();
    }
  }
  const missed = GOALS.filter((goal) => !reached.has(goal));
  assert.deepEqual(missed, [], `the run is too short to reach: ${missed.join(", ")}`);
  const faults = `${reached.get("power cut")} power cuts and ${reached.get("lost answer")} lost answers`;
  return `${size} steps with ${faults}, no divergence, and all ${GOALS.length} goals reached`;
}

async function takeStep(world, dice, entry, reach) {
  world.tick();
  let kind, step;
  // A kind has no plan while it lacks something, such as a bundle to import.
  while (step === undefined) step = STEPS[(kind = dice.pick(DECK))].plan(world, dice);
  const { slots, about } = step;
  for (const slot of slots) slot.typed = typeCode(world, dice, slot);
  const victim = slots.length > 0 && dice.oneIn(4) ? dice.pick(slots) : undefined;
  const fault = victim && (dice.oneIn(2) ? "power cut" : "lost answer");
  if (fault === "power cut") victim.card.cutPowerAfter(dice.below(7));
  if (fault === "lost answer") victim.answersLeft = dice.below(8);
  Object.assign(entry, { kind, cards: slots.map(({ name, typed }) => [name, typed]), about });

  const real = await step.real().then(
    (result) => ({ result }),
    (error) => ({ refused: error.code ?? inspect(error) }),
  );
  const interrupted = fault !== undefined && real.refused === "card-removed";
  Object.assign(entry, real, interrupted && { fault, on: victim.name });
  victim?.reinsert();

  const seen = await world.observe(slots);
  const agrees = () => isDeepStrictEqual(world.predict(slots), seen);
  const expected = advance(step.model(seen), interrupted ? agrees : () => false);
  if (!interrupted) assert.deepEqual(real, expected);
  assert.deepEqual(seen, world.predict(slots));

  reach(real.refused ?? `${kind} done`);
  if (interrupted) [fault, `${kind} interrupted`].forEach(reach);
  for (const { token, eid } of slots) [`token ${token.state}`, `eID ${eid.state}`].forEach(reach);
  for (const { status } of world.records.values()) reach(`record ${status}`);
}

/** Runs the model's step to its end, or until `stop`. */
function advance(changes, stop) {
  try {
    while (!stop()) {
      const { done, value } = changes.next();
      if (done) return { result: value };
    }
  } catch (thrown) {
    if (typeof thrown !== "string") throw thrown;
    return { refused: thrown };
  }
}
