// The charter, and what nodes sign. A parsed value has its fields in the order given here, so its
// JSON is the same on every node.
import { z } from "zod";
import { sha256 } from "../../../crypto/hash.ts";
import { type KeyPair, verify } from "../../../crypto/p256.ts";
import type { Random } from "../../../crypto/random.ts";
import { fromHex, toHex, utf8 } from "../../../platform/bytes.ts";
import { badOption } from "../../../platform/errors.ts";
import { isOrigin } from "../../http/origin.ts";
import { boundedArray, hex } from "../../shapes.ts";

const certificate = hex(1, 8192);
const hash = hex(32);
const shortId = z
  .string()
  .regex(/^[a-z][a-z0-9-]{0,15}$/, "give a letter, then up to 15 letters, digits or hyphens");
const line = (max: number): z.ZodString =>
  z
    .string()
    .regex(new RegExp(`^\\P{Cc}{1,${max}}$`, "u"), `give 1 to ${max} characters on one line`);
const LEVELS = "give a whole number from 1 to 99";

export const description = z.object({
  id: shortId,
  name: line(64),
  url: z
    .string()
    .max(200)
    .refine(isOrigin, "give https://, a host and perhaps a port, as in https://127.0.0.1:8451"),
  contact: line(200).optional(),
});

/** With the certificates of its CA and of its signing key. */
export const nodeEntry = description.extend({ authority: certificate, signer: certificate });
const attribute = z.object({ id: shortId, level: z.int(LEVELS).min(1, LEVELS).max(99, LEVELS) });

/** A fraction: [1, 1] is unanimity. */
export const share = z
  .tuple([z.int().min(1), z.int().min(1).max(10_000)])
  .refine(([part, whole]) => part <= whole && 2 * part > whole);

export const charter = z.object({
  root: certificate,
  share,
  founder: nodeEntry,
  attributes: boundedArray(attribute, 100),
});

export const change = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("add-node"), node: nodeEntry }),
  z.object({ kind: z.literal("revoke-node"), id: shortId }),
  z.object({ kind: z.literal("attribute"), ...attribute.shape }),
]);

const ballot = z.object({ round: z.int().min(1), leader: shortId });
const body = z.discriminatedUnion("type", [
  z.object({ type: z.literal("motion"), roll: hash, nonce: hex(16), change }),
  z.object({ type: z.literal("vote"), motion: hash, yes: z.boolean() }),
  z.object({
    type: z.literal("promise"),
    head: hash,
    ballot,
    sealed: z.object({ ballot, motion: hash }).optional(),
  }),
  z.object({ type: z.literal("seal"), head: hash, ballot, motion: hash }),
]);
export const statement = z.object({ by: shortId, body, signature: hex(1, 72) });

export type Description = z.infer<typeof description>;
export type NodeEntry = z.infer<typeof nodeEntry>;
export type Attribute = z.infer<typeof attribute>;
export type Charter = z.infer<typeof charter>;
export type Change = z.infer<typeof change>;
export type Ballot = z.infer<typeof ballot>;
export type Body = z.infer<typeof body>;
export type Statement = z.infer<typeof statement>;
export type Of<Type extends Body["type"]> = Statement & { body: { type: Type } };

export function ofType<Type extends Body["type"]>(
  all: readonly Statement[],
  type: Type,
): Of<Type>[] {
  return all.filter((one): one is Of<Type> => one.body.type === type);
}

export function votesByMotion(all: readonly Statement[]): Map<string, Of<"vote">[]> {
  const votes = new Map<string, Of<"vote">[]>();
  for (const vote of ofType(all, "vote")) {
    votes.set(vote.body.motion, [...(votes.get(vote.body.motion) ?? []), vote]);
  }
  return votes;
}

export function digest(value: unknown): string {
  return toHex(sha256(utf8(JSON.stringify(value))));
}

/** Leaves out the signature, of which one statement can have many. */
export function idOf({ by, body }: Statement): string {
  return digest([by, body]);
}

export function sign(by: string, content: Body, key: KeyPair, random: Random): Statement {
  const parsed = body.parse(content);
  return { by, body: parsed, signature: toHex(key.sign(signedBytes(by, parsed), random)) };
}

export function isSignedWith(publicKey: Uint8Array, { by, body, signature }: Statement): boolean {
  return verify(publicKey, signedBytes(by, body), fromHex(signature));
}

/** Checks what an operator typed. */
export function parseTyped<T>(schema: z.ZodType<T>, value: unknown): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const message = `that ${String(issue?.path.at(-1))} cannot be used: ${issue?.message ?? "wrong"}`;
  throw badOption(message, "Correct it, and run the command again.");
}

function signedBytes(by: string, content: Body): Uint8Array {
  return utf8(JSON.stringify(["cardlet community 1", by, content]));
}
