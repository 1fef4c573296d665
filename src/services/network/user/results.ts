// What a terminal accepts as the result of an operation that it asked for.
import { z } from "zod";
import { KeysetLength, TOKEN_ROLES } from "../../../apdu/command-sets/keyset.ts";
import type { OperationName, Operations } from "../../../host/terminal/messages.ts";
import { boundedArray, hex } from "../../shapes.ts";

/** Far more than an answer has room for. */
const MAX_TOKENS = 100_000;

const tokenId = hex(KeysetLength.TokenId);
const role = z.enum(TOKEN_ROLES);
const time = z.iso.datetime();
const outcome = z.object({
  tokenId: tokenId.nullable(),
  role: role.nullable(),
  changed: z.boolean(),
});
const codeSet = outcome.extend({ resettable: z.boolean().optional() });
const member = z.object({
  tokenId,
  role,
  status: z.enum(["pending", "active", "revoked", "terminated"]),
  name: z.string().nullable(),
  added: time,
  current: z.boolean(),
});

const results: { [Name in OperationName]: z.ZodType<Operations[Name][1]> } = {
  "pre-personalize": outcome,
  personalize: outcome,
  "export-clone": z.object({ transfer: hex(16), expires: time }),
  "import-clone": outcome,
  list: boundedArray(member, MAX_TOKENS, 1),
  rename: outcome,
  revoke: outcome.extend({ clones: boundedArray(tokenId, MAX_TOKENS).optional() }),
  "unlock-derivation": z.null(),
  terminate: outcome,
  recover: outcome.extend({
    state: z.enum(["pre-personalized", "personalized", "terminated"]),
    accessCode: z.boolean(),
  }),
  "describe-sign-in": z.object({ provider: z.string(), accessCode: z.boolean() }),
  "sign-in": z.object({ provider: z.string(), ticket: z.string(), sessionKey: hex(32).nullable() }),
  "set-code": codeSet,
  "grant-reset": z.object({ grant: hex(1, 64) }),
  "reset-code": codeSet,
};

/** Whether it has the operation's shape, and is about the token or provider that `input` names. */
export function isResultOf(operation: OperationName, input: object, result: unknown): boolean {
  if (!results[operation].safeParse(result).success) return false;
  const [asked, got] = [input, result ?? {}] as Partial<Record<string, string>>[];
  return ["tokenId", "provider"].every(
    (key) => asked?.[key] === undefined || asked[key].toLowerCase() === got?.[key]?.toLowerCase(),
  );
}
