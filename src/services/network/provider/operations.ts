// What each route of the provider API does.
import { concat, toHex, utf8 } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import type { Core } from "../core.ts";
import { type ContainerId, type Containers, MAX_CONTAINER_SIZE } from "../storage/containers.ts";
import { parseFlags } from "../ticket-format.ts";
import { DEFAULT_TTL, issueTicket, replaceTicket, type SignIn, type Terms } from "../tickets.ts";
import type { Success } from "./answer.ts";
import { acquireLock, DEFAULT_LOCK_SECONDS, type Lock, releaseLock } from "./locks.ts";
import { badParameter, type Parameters } from "./parameters.ts";
import { type Permit, providerPermit, ticketPermit } from "./permit.ts";
import type { Caller } from "./providers.ts";

export interface Call {
  readonly core: Core;
  readonly containers: Containers;
  readonly provider: Caller;
  readonly params: Parameters;
}

type Operation = (call: Call) => Promise<Success>;
/** Finds the container or the lock that a call names. */
type Locate = (call: Call, owner: Uint8Array) => ContainerId;
type Act = (call: Call, target: Lock, permit: Permit<unknown>) => Promise<Success>;

const MAX_NAME = 16;
const MAX_LOCK_OWNER = 64;
const PUID_LENGTH = 16;
const OWNER_LENGTH = 16;
/** 96 random bits as 16 characters, so that a PFID also fits where a lock is named. */
const PFID = /^[\w-]{16}$/;
const DONE: Success = { data: null };

export const operations: Readonly<Record<string, Operation>> = {
  get,
  put,
  puid: signedIn(puid),
  key: signedIn(sessionKey),
  clientkey: clientKey,
  read: ofUser(named("container"), read),
  write: ofUser(named("container"), write),
  lock: ofUser(named("lockid"), lock),
  unlock: ofUser(named("lockid"), unlock),
  "sp/create": create,
  "sp/read": ofProvider(byPfid, read),
  "sp/write": ofProvider(byPfid, write),
  "sp/remove": ofProvider(byPfid, remove),
  "sp/lock": ofProvider(named("lockid"), lock),
  "sp/unlock": ofProvider(named("lockid"), unlock),
};

async function get({ core, provider, params }: Call): Promise<Success> {
  const permit = providerPermit(core, provider);
  const { ticket, ttl } = await permit.last((tx) => issueTicket(tx, provider, terms(params)));
  return { data: ticket, ttl };
}

/** The old ticket ends with or without `finalize`. */
async function put({ core, provider, params }: Call): Promise<Success> {
  const old = params.required("ticket");
  const { ticket, ttl } = await providerPermit(core, provider).last((tx) =>
    replaceTicket(tx, provider, old, terms(params)),
  );
  return { data: ticket, ttl };
}

function terms(params: Parameters): Terms {
  return { ttl: params.seconds("ttl", DEFAULT_TTL), flags: parseFlags(params.text("auth_type")) };
}

function puid({ core, provider }: Call, { userId }: SignIn): Success {
  const derived = core.master.derive("puid", concat(provider.spId, userId));
  return { data: toHex(derived.subarray(0, PUID_LENGTH)).toLowerCase() };
}

function sessionKey(_call: Call, signIn: SignIn): Success {
  if (signIn.flags.includes("s")) return { data: signIn.sessionKey };
  throw new CardletError("no-session-key", "this sign-in has no session key", {
    hint: "Ask for the ticket with the flag s in auth_type.",
  });
}

function clientKey(): never {
  const message = "clientkey needs the flag c (client key), which cardlet does not offer";
  throw new CardletError("unsupported", message, { hint: "Keep the key in a container." });
}

async function read(call: Call, target: Lock, permit: Permit<unknown>): Promise<Success> {
  const locking = call.params.flag("lock");
  if (locking) await permit.step((tx) => acquireLock(tx, target, lockTime(call)));
  try {
    const data = (await call.containers.read(target.id)) ?? null;
    return await permit.answer(() => ({ data }));
  } catch (error) {
    if (locking) await releaseLock(call.core, target);
    throw error;
  }
}

async function write(call: Call, target: Lock, permit: Permit<unknown>): Promise<Success> {
  const { core, containers, params } = call;
  const unlocking = params.flag("unlock");
  const outcome = { guarded: true };
  await containers.write(target.id, params.bytes("data", MAX_CONTAINER_SIZE), async (db) => {
    const tx = { ...core, db };
    await permit.check(tx);
    outcome.guarded = !unlocking || (await releaseLock(tx, target)) === "released";
    if (outcome.guarded) await permit.spend(tx);
  });
  if (outcome.guarded) return DONE;
  // As the SDKs document it: the write stands, and the caller learns that it was not guarded.
  throw new CardletError("not-locked", "the data was written, but its lock was no longer held", {
    hint: "Another write may have come between. Lock for longer.",
  });
}

async function remove(call: Call, target: Lock, permit: Permit<unknown>): Promise<Success> {
  await call.containers.remove(target.id, (db) => permit.check({ ...call.core, db }));
  return DONE;
}

async function lock(call: Call, target: Lock, permit: Permit<unknown>): Promise<Success> {
  await permit.last((tx) => acquireLock(tx, target, lockTime(call)));
  return DONE;
}

function unlock(_call: Call, target: Lock, permit: Permit<unknown>): Promise<Success> {
  return permit.last(async (tx) => {
    if ((await releaseLock(tx, target)) !== "another's") return DONE;
    throw new CardletError("not-locked", "the lock is held by another, and stays so", {
      hint: "Release a lock with the sign-in and the owner that took it, before it runs out.",
    });
  });
}

function lockTime({ params }: Call): number {
  return params.seconds("to", DEFAULT_LOCK_SECONDS);
}

async function create(call: Call): Promise<Success> {
  const { core, containers, provider, params } = call;
  const pfid = Buffer.from(core.random(12)).toString("base64url");
  const id = { owner: providerAsOwner(call), provider: provider.spId, name: utf8(pfid) };
  const permit = providerPermit(core, provider);
  const data = params.bytes("data", MAX_CONTAINER_SIZE);
  await containers.write(id, data, (db) => permit.check({ ...core, db }));
  return { data: pfid };
}

function permitOf({ core, provider, params }: Call): Permit<SignIn> {
  return ticketPermit(core, provider, {
    ticket: params.required("ticket"),
    finalize: params.flag("finalize"),
    flags: parseFlags(params.text("auth_type")),
  });
}

function signedIn(tell: (call: Call, signIn: SignIn) => Success): Operation {
  return (call) => permitOf(call).answer((signIn) => tell(call, signIn));
}

/** A sign-in owns its locks. Its session key names it, since that outlasts a `put`. */
function ofUser(locate: Locate, act: Act): Operation {
  return async (call) => {
    const permit = permitOf(call);
    const { userId, sessionKey } = await permit.check(call.core);
    const taker = concat(sessionKey, call.params.bytes("owner", MAX_LOCK_OWNER));
    return act(call, { id: locate(call, userId), taker }, permit);
  };
}

function ofProvider(locate: Locate, act: Act): Operation {
  return (call) => {
    const taker = call.params.bytes("owner", MAX_LOCK_OWNER);
    const target = { id: locate(call, providerAsOwner(call)), taker };
    return act(call, target, providerPermit(call.core, call.provider));
  };
}

/** Stands where a UserID does, and like it is in no database. */
function providerAsOwner({ core, provider }: Call): Uint8Array {
  return core.master.derive("provider-containers", provider.spId).subarray(0, OWNER_LENGTH);
}

function named(parameter: string): Locate {
  return ({ provider, params }, owner) => ({
    owner,
    provider: provider.spId,
    name: params.bytes(parameter, MAX_NAME),
  });
}

function byPfid({ provider, params }: Call, owner: Uint8Array): ContainerId {
  const pfid = params.required("pfid");
  if (!PFID.test(pfid)) throw badParameter("pfid is not one that sp/create gave");
  return { owner, provider: provider.spId, name: utf8(pfid) };
}
