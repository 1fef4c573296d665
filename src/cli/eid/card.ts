// Wires a CARD argument to the eID applet.
import { EidClient } from "../../host/clients/eid.ts";
import type { Invocation } from "../invocation.ts";
import { readSecret } from "../arguments/secrets.ts";

export const PIN_VARIABLE = "CARDLET_PIN";

export function withEidApplet<T>(
  cli: Invocation,
  name: string,
  use: (client: EidClient) => Promise<T>,
): Promise<T> {
  return cli.withCard(name, async (card) => use(await EidClient.select(card, name)));
}

export function readPin(name: string, variable = PIN_VARIABLE): Promise<string> {
  return readSecret({ variable, label: `PIN of ${name}` });
}

/** Like `withEidApplet`, with the PIN verified. */
export function withEidCard<T>(
  cli: Invocation,
  name: string,
  use: (client: EidClient) => Promise<T>,
): Promise<T> {
  return withEidApplet(cli, name, async (client) => {
    await client.verifyPin(await readPin(name));
    return use(client);
  });
}
