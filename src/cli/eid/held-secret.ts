// A PIN or unblocking code that the card holds, perhaps with the line end of the variable that set it.
import type { EidClient } from "../../host/clients/eid.ts";
import { errorCode } from "../../platform/errors.ts";
import { readSecret, type SecretSource, untrimmedSecret } from "../arguments/secrets.ts";
import type { Invocation } from "../invocation.ts";

export const PIN_VARIABLE = "CARDLET_PIN";

export interface HeldSecret {
  /** Sends it trimmed and, if the card refuses that, as it stands in its variable. */
  present(send: (secret: string) => Promise<void>): Promise<void>;
}

export async function heldSecret(
  cli: Invocation,
  client: EidClient,
  source: SecretSource & { readonly tries: "pinTries" | "unblockingTries" },
): Promise<HeldSecret> {
  const { variable, label, tries } = source;
  const [trimmed, untrimmed] = [await readSecret(source), untrimmedSecret(variable)];

  /** A form of the wrong length never reached the card. The last try is not spent on a guess. */
  async function mayTryAgain(refusal: unknown): Promise<boolean> {
    if (errorCode(refusal) === "bad-pin") return true;
    return errorCode(refusal) === "wrong-pin" && ((await client.info())[tries] ?? 0) > 1;
  }

  return {
    async present(send) {
      try {
        await send(trimmed);
      } catch (refusal) {
        if (untrimmed === undefined || !(await mayTryAgain(refusal))) throw refusal;
        await send(untrimmed).catch((error: unknown) => {
          if (errorCode(error) === "bad-pin") throw refusal;
          cli.output.note(`${variable} was tried with and without the space or line end in it.`);
          throw error;
        });
        cli.output.note(`The ${label} includes the space or line end in ${variable}.`);
      }
    },
  };
}
