// What must hold however terminals take turns. The rules rest on what users were told, on what the
// cards hold, and on the registry's rows before and after each exchange.
import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { KeysetIns as Ins } from "../../dist/apdu/command-sets/keyset.js";
import { countFailure, NO_FAILURES } from "./token-rules.js";

/** The commands that give a card a secret, or let it use one. */
const UNLOCKS = [Ins.Personalize, Ins.UnlockExport, Ins.ImportBundle, Ins.UnlockDerivation];

export function judgeExchange(stage, run, before, answer) {
  const { kind, token, backer } = run;
  const rule = (holds, words) => assert.ok(holds, `${words} (${kind})`);
  const [was, is] = [stage.recordOf(token, before), stage.recordOf(token)];
  const code = stage.codes.get(is.keyset);

  const done = answer.type === "done";
  const unlocks = UNLOCKS.includes(Number.parseInt(answer.apdu?.slice(2, 4), 16));
  const right = answer.question?.ask === "confirmation";
  const verdict = right || answer.code === "wrong-access-code";
  // Any operation first finishes the record of an interrupted join.
  const joined = was.status === "pending" && is.status === "active";
  const changed = !isDeepStrictEqual(before, stage.registry);
  const acts = done || unlocks || (changed && !joined);

  if (token.out) stage.reach(`${kind} after revocation`);
  if (token.out && kind !== "terminate") {
    const words = token.out === "as a clone" ? "a revoked token's clone" : "a revoked token";
    if (token.out === "as a clone") stage.reach("clone of a revoked source");
    rule(!acts && !verdict && !joined, `nothing takes effect for ${words}`);
  }
  if (backer?.out && was.status !== "active" && kind === "import clone") {
    rule(!unlocks, "a revoked token's bundle is of no use");
  }
  if (backer?.out && kind === "reset code") rule(!acts, "a revoked token's grant is of no use");

  if (verdict) {
    rule(stage.now >= token.lockedUntil, "a locked token gets no verdict");
    rule(right !== run.guesses, "only the code of the moment is judged, and rightly");
    if (right) Object.assign(token, NO_FAILURES);
    else countFailure(token, stage.now);
    run.proved = code;
  }
  if (acts && run.guarded) rule(run.proved === code, "it needs the code of the moment");
  if (acts && (run.manages || (kind === "set code" && code === undefined))) {
    rule(stage.manages(token, before), "it needs the right to manage of the moment");
  }
  for (const other of stage.tokens) {
    const held = stage.keysetOnCard(other);
    rule(!held || held === stage.recordOf(other).keyset, "a keyset lists whoever has its secrets");
    const barred = ["revoked", "terminated"].includes(stage.recordOf(other).status);
    rule(!other.out || barred, "a revoked token and its pending clones have no way back");
  }

  if (unlocks && !run.guarded) {
    const { failures, lockedUntil } = backer ?? NO_FAILURES;
    Object.assign(token, { source: backer, failures, lockedUntil });
  }
  if (done && kind === "revoke") noteRevocation(stage, run.target, before);
  if (done && kind.endsWith("set code")) {
    stage.codes.set(is.keyset, { text: run.newCode });
    for (const other of [token, ...stage.fellows(token)]) Object.assign(other, NO_FAILURES);
  }
}

function noteRevocation(stage, target, before) {
  target.out = true;
  for (const other of stage.tokens) {
    const pending = stage.recordOf(other, before).status === "pending";
    if (pending && other.source === target) other.out ||= "as a clone";
  }
}

/** A finder guesses until the token is locked. The owner, with a Service Key, then revokes it. */
export async function ensureOwnerCanRevoke(stage, dice) {
  const owners = stage.tokens.filter(
    (token) => token.role === "service" && token.failures === 0 && stage.manages(token),
  );
  const owner = owners.length > 0 ? dice.pick(owners) : undefined;
  const fellows = owner ? stage.fellows(owner) : [];
  if (fellows.length === 0) return;
  const target = dice.pick(fellows);
  const attack = target.role === "service" ? "export clone" : "derive key";
  for (let n = dice.below(12); n > 0; n--) {
    await stage.run(attack, target, { guesses: true }).advance(Infinity);
  }
  const locked = stage.now < target.lockedUntil;
  const run = stage.run("revoke", owner, { target, guesses: false });
  await run.advance(Infinity);
  assert.ok(!run.refused, `an owner with a Service Key and the code can revoke (${run.refused})`);
  stage.reach(locked ? "owner revokes a locked token" : "owner revokes");
}
