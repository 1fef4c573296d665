// The operations that a terminal may start, each with the shape of its input.
import { z } from "zod";
import { KeysetLength, TOKEN_ROLES } from "../../../apdu/command-sets/keyset.ts";
import type { OperationName, Operations } from "../../../host/terminal/messages.ts";
import { hex } from "../../shapes.ts";
import { exportClone, importClone } from "./cloning.ts";
import { grantReset, resetCode, setCode } from "./code-changes.ts";
import type { Context } from "./context.ts";
import { list, rename, revoke, unlockDerivation } from "./keysets.ts";
import { personalize, prePersonalize, terminate } from "./life-cycle.ts";
import { recover } from "./recovery.ts";
import { describeSignIn, signIn } from "./sign-in.ts";

/** Checks the input at once, and gives the work to do; undefined if the input has the wrong shape. */
type Operation<Result> = (input: unknown) => ((context: Context) => Promise<Result>) | undefined;

function operation<Input, Result>(
  schema: z.ZodType<Input>,
  run: (context: Context, input: Input) => Promise<Result>,
): Operation<Result> {
  return (input) => {
    const parsed = schema.safeParse(input);
    return parsed.success ? (context) => run(context, parsed.data) : undefined;
  };
}

const tokenId = hex(KeysetLength.TokenId);
const blank = z.boolean();
const nothing = z.object({});
const target = z.union([
  z.object({ ticket: z.string() }),
  z.object({ provider: z.string().max(256), flags: z.string().optional() }),
]);

export const operations: { [Name in OperationName]: Operation<Operations[Name][1]> } = {
  "pre-personalize": operation(
    z.object({ role: z.enum(TOKEN_ROLES).optional(), blank }),
    prePersonalize,
  ),
  personalize: operation(nothing, personalize),
  "export-clone": operation(nothing, exportClone),
  "import-clone": operation(z.object({ transfer: hex(16) }), importClone),
  list: operation(nothing, list),
  rename: operation(z.object({ tokenId: tokenId.optional(), name: z.string() }), rename),
  revoke: operation(z.object({ tokenId }), revoke),
  "unlock-derivation": operation(nothing, unlockDerivation),
  terminate: operation(z.object({ blank }), terminate),
  recover: operation(z.object({ erased: tokenId.optional() }), recover),
  "describe-sign-in": operation(target, describeSignIn),
  "sign-in": operation(target, signIn),
  "set-code": operation(nothing, setCode),
  "grant-reset": operation(nothing, grantReset),
  "reset-code": operation(z.object({ grant: hex(1, 64) }), resetCode),
};
