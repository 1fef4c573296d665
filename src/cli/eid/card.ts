// Wires a CARD argument to the eID applet.
import { EidClient } from "../../host/clients/eid.ts";
import type { Invocation } from "../invocation.ts";
import { heldSecret, PIN_VARIABLE } from "./held-secret.ts";

export function withEidApplet<T>(
  cli: Invocation,
  name: string,
  use: (client: EidClient) => Promise<T>,
): Promise<T> {
  return cli.withCard(name, async (card) => use(await EidClient.select(card, name)));
}

export async function verifyPin(
  cli: Invocation,
  client: EidClient,
  name: string,
  variable = PIN_VARIABLE,
): Promise<void> {
  const pin = await heldSecret(cli, client, {
    variable,
    label: `PIN of ${name}`,
    tries: "pinTries",
  });
  await pin.present((text) => client.verifyPin(text));
}

/** Like `withEidApplet`, with the PIN verified. */
export function withEidCard<T>(
  cli: Invocation,
  name: string,
  use: (client: EidClient) => Promise<T>,
): Promise<T> {
  return withEidApplet(cli, name, async (client) => {
    await verifyPin(cli, client, name);
    return use(client);
  });
}
