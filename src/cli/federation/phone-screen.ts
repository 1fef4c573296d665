// The terminal as a phone's screen and keypad.
import { CANCEL, fitsPrompt, type InputPrompt, type Screen } from "../../host/handset/screen.ts";
import { type Output, usageError } from "../terminal/output.ts";
import { typeIn } from "../terminal/prompt.ts";
import { givenSecret } from "../arguments/secrets.ts";

export function terminalScreen(output: Output, yes: boolean): Screen {
  const pin = givenSecret("CARDLET_PIN");
  if (!process.stdin.isTTY && (!yes || pin === undefined)) {
    const hint = "To agree to every request, add --yes and set CARDLET_PIN.";
    throw usageError("there is no terminal to show the phone's prompts", hint);
  }
  // The bar keeps the card's text from passing for cardlet's own.
  const show = (text: string): void =>
    output.note(...text.split(/\r\n?|\n/).map((line) => `| ${line}`));

  async function input(prompt: InputPrompt): ReturnType<typeof typeIn> {
    show(prompt.text);
    const rule = `${prompt.min} to ${prompt.max} ${prompt.digits ? "digits" : "characters"}`;
    if (prompt.hidden && pin !== undefined) {
      if (fitsPrompt(pin, prompt)) return pin;
      output.note(`CARDLET_PIN is not ${rule}, so the request is cancelled.`);
      return undefined;
    }
    while (process.stdin.isTTY) {
      const typed = await typeIn(`${rule}, or none to cancel: `, prompt);
      if (typed === undefined || fitsPrompt(typed, prompt)) return typed;
      if (typed === "") break;
    }
    return undefined;
  }

  return {
    tone({ text }) {
      if (output.streams.stderr.isTTY === true) output.streams.stderr.write("\x07");
      if (text !== "") show(text);
      return undefined;
    },
    async display({ text, wait, signal }) {
      show(text);
      if (yes || !wait) return undefined;
      return /^(y|yes)?$/i.test((await typeIn("Go on? [Y/n] ", { signal })) ?? "n")
        ? undefined
        : CANCEL;
    },
    input: async (prompt) => (await input(prompt)) ?? CANCEL,
    async confirm({ text, signal }) {
      show(text);
      return yes || /^y(es)?$/i.test((await typeIn("[y/N] ", { signal })) ?? "");
    },
  };
}
