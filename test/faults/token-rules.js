// The rules of docs/life-cycle.md and docs/access-code.md that several of the model's steps share.
import { refuseIf } from "./world.js";

const FIRST_LOCK = 15 * 60_000;
const LONGEST_LOCK = 30 * 86_400_000;

export const NO_FAILURES = { failures: 0, lockedUntil: 0 };

export const inState = (state) => (slot) => slot.token.state === state;

export function refuseStates({ token }, codes) {
  const code = { terminated: "terminated", ...codes }[token.state];
  refuseIf(code, code);
}

/** Each session first records what the card did in a step that was interrupted. */
export function* identify({ records }, { token: { state, tokenId, role } }) {
  const known = records.get(tokenId);
  const record = known ?? {
    role,
    status: "issued",
    keyset: null,
    joined: null,
    name: null,
    ...NO_FAILURES,
  };
  const confirmed = record.status === "pending" && state === "personalized";
  if (confirmed) record.status = "active";
  yield records.set(tokenId, record);
  refuseIf(["revoked", "terminated"].includes(record.status), "revoked");
  return { record, caughtUp: confirmed || !known };
}

export function* member(world, slot) {
  refuseStates(slot, { blank: "blank", "pre-personalized": "not-personalized" });
  return (yield* identify(world, slot)).record;
}

/** The network lists the token as pending before the card gets anything. */
export function* join(world, { token }, record, keyset, source) {
  const { failures, lockedUntil } = source ?? NO_FAILURES;
  Object.assign(record, { source, failures, lockedUntil });
  yield Object.assign(record, { status: "pending", keyset, joined: world.now, name: null });
  yield (token.state = "personalized");
  record.status = "active";
  return true;
}

/** Oldest first. */
export function members({ records }, keyset) {
  const all = [...records].filter(([, record]) => record.keyset === keyset);
  return all.sort(([, a], [, b]) => a.joined - b.joined);
}

export function manages(world, { status, role, keyset }) {
  const isServiceKey = ([, other]) => other.role === "service" && other.status === "active";
  return status === "active" && (role === "service" || !members(world, keyset).some(isServiceKey));
}

/** The record of another token that `manager` may change, once the code is given. */
export function* managed(world, slot, manager, id) {
  refuseIf(!manages(world, manager), "needs-service-key");
  yield* proveCode(world, slot, manager);
  refuseIf(world.records.get(id)?.keyset !== manager.keyset, "not-in-keyset");
  return world.records.get(id);
}

/** Gives whether the keyset has a code. Only the token that gave a wrong one pays for it. */
export function* proveCode(world, { typed }, record) {
  const code = world.codes.get(record.keyset);
  if (code === undefined) return false;
  refuseIf(world.now < record.lockedUntil, "access-code-locked");
  if (typed.trim() === code.text) {
    yield Object.assign(record, NO_FAILURES);
    return true;
  }
  yield countFailure(record, world.now);
  throw "wrong-access-code";
}

export function countFailure(record, now) {
  const doublings = ++record.failures - 5;
  if (doublings >= 0)
    record.lockedUntil = now + Math.min(FIRST_LOCK * 2 ** doublings, LONGEST_LOCK);
}
