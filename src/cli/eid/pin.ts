import type { Command } from "commander";
import { systemRandom } from "../../crypto/random.ts";
import { readUint } from "../../platform/bytes.ts";
import { CardletError, errorCode } from "../../platform/errors.ts";
import { shellWord } from "../../platform/text.ts";
import type { Invocation } from "../invocation.ts";
import { givenSecret, readSecret } from "../arguments/secrets.ts";
import { withEidApplet } from "./card.ts";
import { heldSecret, PIN_VARIABLE } from "./held-secret.ts";

const NEW_PIN = "CARDLET_NEW_PIN";
const CODE = "CARDLET_UNBLOCKING_CODE";
const CODE_DIGITS = 12;

export function register(parent: Command, cli: Invocation): void {
  const group = parent.command("pin").description("set, change or unblock the PIN");
  const step = (name: string, description: string, run: typeof setPin): void => {
    group
      .command(name)
      .description(description)
      .argument("<card>")
      .action((card: string) => run(cli, card));
  };
  step("set", `choose a new card's PIN (${PIN_VARIABLE}), and get its unblocking code`, setPin);
  step("change", `change the PIN (${PIN_VARIABLE}, ${NEW_PIN})`, changePin);
  step("unblock", `set a new PIN with the unblocking code (${CODE}, ${NEW_PIN})`, unblockPin);
}

function readNewPin(card: string, variable = NEW_PIN): Promise<string> {
  return readSecret({ variable, label: `new PIN of ${card}`, confirm: true });
}

function setPin(cli: Invocation, card: string): Promise<void> {
  return withEidApplet(cli, card, async (client) => {
    if (["ready", "operational"].includes((await client.info()).state)) {
      throw new CardletError("wrong-state", `${card} already has a PIN`, {
        hint: `Run: cardlet eid pin change ${shellWord(card)}`,
      });
    }
    const pin = await readNewPin(card, PIN_VARIABLE);
    const chosen = givenSecret(CODE);
    const code = chosen ?? randomDigits();
    const show = (state: string): void =>
      cli.output.result({ card, state, unblockingCode: chosen === undefined ? code : null }, [
        `${card}: ${state === "ready" ? "PIN set" : "the PIN may have been set"}`,
        ...(chosen === undefined ? [`Unblocking code, shown only now: ${code}`] : []),
      ]);
    try {
      await client.setPin(pin, code);
    } catch (error) {
      // The card may have taken the code before its answer was lost.
      if (!["wrong-state", "bad-pin"].includes(errorCode(error) ?? "")) show("unknown");
      throw error;
    }
    show("ready");
  });
}

function changePin(cli: Invocation, card: string): Promise<void> {
  return withEidApplet(cli, card, async (client) => {
    const source = { variable: PIN_VARIABLE, label: `PIN of ${card}`, tries: "pinTries" } as const;
    const [pin, newPin] = [await heldSecret(cli, client, source), await readNewPin(card)];
    await pin.present((text) => client.changePin(text, newPin));
    cli.output.result({ card, changed: true }, [`${card}: PIN changed`]);
  });
}

function unblockPin(cli: Invocation, card: string): Promise<void> {
  return withEidApplet(cli, card, async (client) => {
    const label = `unblocking code of ${card}`;
    const code = await heldSecret(cli, client, { variable: CODE, label, tries: "unblockingTries" });
    const newPin = await readNewPin(card);
    await code.present((text) => client.unblockPin(text, newPin));
    cli.output.result({ card, changed: true }, [`${card}: new PIN set`]);
  });
}

function randomDigits(): string {
  for (;;) {
    const value = readUint(systemRandom(5));
    if (value < 10 ** CODE_DIGITS) return String(value).padStart(CODE_DIGITS, "0");
  }
}
