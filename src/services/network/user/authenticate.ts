// Opens SCP03 to a token and finds out who it is. Nothing that the terminal says is believed.
import {
  KEYSET_LEVEL,
  TOKEN_KEY_VERSION,
  type TokenRole,
} from "../../../apdu/command-sets/keyset.ts";
import type { StaticKeys } from "../../../apdu/scp03.ts";
import { StatusError, Sw } from "../../../apdu/status.ts";
import { KeysetClient } from "../../../host/clients/keyset.ts";
import { openSecureChannel, type SecureChannelOptions } from "../../../host/secure-channel/open.ts";
import type { Outcome } from "../../../host/terminal/messages.ts";
import { refusal, type RefusalCode } from "../../../host/terminal/refusals.ts";
import { toHex } from "../../../platform/bytes.ts";
import { errorCode } from "../../../platform/errors.ts";
import { findToken, isOut, issueToken } from "../registry.ts";
import type { Context } from "./context.ts";
import { confirmJoin } from "./joining.ts";

interface Opened {
  readonly client: KeysetClient;
  readonly tokenId: string;
}

interface Content {
  readonly role: TokenRole;
  /** Undefined while the card is only pre-personalized. */
  readonly userId: Uint8Array | undefined;
}

interface Known extends Opened {
  readonly role: TokenRole;
  /** Whether this session has just finished recording an interrupted step. */
  readonly caughtUp: boolean;
}

export interface Newcomer extends Known {
  readonly userId?: undefined;
  /** Its record's, from before the card said that it is in no keyset. */
  readonly joins: number;
}

export interface Member extends Known {
  readonly userId: Uint8Array;
  readonly keyset: string;
}

export async function ensureOperator({ isOperator }: Context): Promise<void> {
  if (!(await isOperator())) throw refusal("operator-only");
}

export async function openBlank(context: Context): Promise<KeysetClient> {
  await ensureOperator(context);
  const keys = context.transportKeys;
  const { client } = await open(context, { keys }, "wrong-transport-keys");
  if ((await client.info()).state !== "blank") throw refusal("overtaken");
  await ensureOperator(context);
  return client;
}

/** Authenticates a token, whatever the registry says of it. */
export async function examine(context: Context): Promise<Opened & Content> {
  const token = await openToken(context);
  return { ...token, ...(await readContent(token.client)) };
}

/**
 * Authenticates a token that is not revoked, and brings its record up to date: the card may have
 * committed a step whose answer never came. Before the token acts, `takeEffect` checks it again.
 */
export async function identify(context: Context): Promise<Newcomer | Member> {
  const { db, master } = context;
  const token = await openToken(context);
  // The record is read first, since a terminal can hold back what the card says until it is untrue.
  const row = await findToken(db, token.tokenId);
  const { role, userId } =
    row?.status === "active"
      ? { role: row.role, userId: await token.client.userId().catch(explainState) }
      : await readContent(token.client);
  if (isOut(row)) throw refusal("revoked");
  if (userId === undefined) {
    const caughtUp = row === undefined && (await issueToken(db, token.tokenId, role));
    return { ...token, role, caughtUp, joins: row?.joins ?? 0 };
  }
  const keyset = master.keysetHandle(userId);
  if (row?.keyset !== keyset) throw refusal("out-of-step");
  const caughtUp = row.status === "pending" && (await confirmJoin(db, token.tokenId, keyset));
  return { ...token, role, caughtUp, userId, keyset };
}

/** Authenticates a token of a keyset. */
export async function identifyMember(context: Context): Promise<Member> {
  const token = await identify(context);
  if (token.userId === undefined) throw refusal("not-personalized");
  return token;
}

export function outcome(token: Pick<Known, "tokenId" | "role">, changed: boolean): Outcome {
  return { tokenId: token.tokenId, role: token.role, changed };
}

function openToken(context: Context): Promise<Opened> {
  const keys = (tokenId: Uint8Array): StaticKeys => context.master.tokenSecret(tokenId);
  return open(context, { keys, keyVersion: TOKEN_KEY_VERSION }, "other-network");
}

async function readContent(client: KeysetClient): Promise<Content> {
  const { state, role } = await client.info();
  if (role === null) throw refusal("out-of-step");
  return { role, userId: state === "personalized" ? await client.userId() : undefined };
}

/** The record is of a personalized token, and the card is not one. */
function explainState(error: unknown): never {
  const wrongState = error instanceof StatusError && error.sw === Sw.ConditionsNotSatisfied;
  throw wrongState ? refusal("out-of-step") : error;
}

async function open(
  { card, random }: Context,
  options: SecureChannelOptions,
  ifWrongKeys: RefusalCode,
): Promise<Opened> {
  try {
    const settings = { ...options, level: KEYSET_LEVEL, mode: "s8", random } as const;
    const channel = await openSecureChannel(card, settings);
    return { client: new KeysetClient(channel), tokenId: toHex(channel.diversificationData) };
  } catch (error) {
    throw errorCode(error) === "wrong-keys" ? refusal(ifWrongKeys) : error;
  }
}
