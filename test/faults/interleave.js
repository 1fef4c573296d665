// Terminals that pause between any two steps while others revoke, clone, guess and reset. No outcome
// is predicted: each exchange with the network is held to the rules in interleave-rules.js.
import assert from "node:assert/strict";
import { useQuickScrypt } from "../support/quick-srp.js";
import { seededDice } from "./dice.js";
import { ensureOwnerCanRevoke } from "./interleave-rules.js";
import { KINDS, Stage } from "./stage.js";

const OPERATIONS_PER_STAGE = 40;
const LINES_SHOWN = 60;

/** After how many steps a terminal pauses. The card has said who it is by the third. */
const PAUSES = [0, 1, 2, 3, 3, 3, 4, 4, 5, 5, 6, 7];

const DECK = Object.entries(KINDS).flatMap(([kind, { weight }]) => Array(weight).fill(kind));

const GOALS = [
  ...Object.keys(KINDS).map((kind) => `${kind} done`),
  ...Object.keys(KINDS).flatMap((kind) =>
    kind === "personalize" ? [] : `${kind} after revocation`,
  ),
  ...["code-changed", "overtaken", "source-withdrawn", "bad-grant", "access-code-locked"],
  ...["clone of a revoked source", "owner revokes", "owner revokes a locked token"],
];

export async function interleave({ seed, size }) {
  useQuickScrypt();
  const reached = new Map();
  const reach = (goal) => reached.set(goal, (reached.get(goal) ?? 0) + 1);
  for (let first = 0; first < size; first += OPERATIONS_PER_STAGE) {
    const dice = seededDice(`${seed}/${first}`);
    const stage = await Stage.open(dice, `${seed}/${first}`, reach);
    try {
      await play(stage, dice, Math.min(OPERATIONS_PER_STAGE, size - first));
    } catch (cause) {
      const lines = stage.log.slice(-LINES_SHOWN).join("\n");
      throw new Error(`a rule is broken with seed ${seed}, after:\n${lines}`, { cause });
    } finally {
      await stage.close();
    }
  }
  const missed = GOALS.filter((goal) => !reached.has(goal));
  assert.deepEqual(missed, [], `the run is too short to reach: ${missed.join(", ")}`);
  const counts = `${reached.get("pause")} pauses and ${reached.get("exchange")} exchanges`;
  return `${size} operations with ${counts}, no rule broken, and all ${GOALS.length} goals reached`;
}

async function play(stage, dice, operations) {
  const paused = [];
  const advance = async (run, steps) => {
    if (await run.advance(steps)) paused.push(run);
  };
  for (let n = 0; n < operations; n++) {
    stage.now += dice.oneIn(60) ? 16 * 60_000 : 2000;
    let run;
    if (paused.length > 0 && dice.oneIn(2))
      run = await stage.start(...rivalOf(stage, dice, paused.at(-1)));
    const whole = run === undefined ? dice.oneIn(3) : !dice.oneIn(5);
    while (run === undefined) run = await stage.start(dice.pick(DECK));
    await advance(run, whole ? Infinity : dice.pick(PAUSES));
    while (paused.length > 3 || (paused.length > 0 && dice.oneIn(4))) {
      const [resumed] = paused.splice(dice.below(paused.length), 1);
      await advance(resumed, dice.oneIn(3) ? 1 : Infinity);
    }
    if (dice.oneIn(12)) await ensureOwnerCanRevoke(stage, dice);
  }
  for (const run of paused) await run.advance(Infinity);
}

/** An operation that gets in the way of a paused one, and the token that it is aimed at. */
function rivalOf(stage, dice, { token, backer }) {
  if (backer && dice.oneIn(2)) return ["revoke", backer];
  if (!stage.isMember(token)) return [dice.pick(["revoke", "personalize", "import clone"]), token];
  return [dice.pick(["revoke", "revoke", "revoke", "set code", "reset code"]), token];
}
