// The network in the home. Only a blank card that becomes a token founds one.
import type { NetworkLink, TerminalMessage } from "../../host/terminal/messages.ts";
import { readKeyFile } from "../../host/key-file.ts";
import { errorCode } from "../../platform/errors.ts";
import { embed, openNetwork } from "../../services/network/network.ts";
import type { Invocation } from "../invocation.ts";
import { foundCliCore, openCliCore } from "../network/core.ts";

interface Flags {
  transportKeys?: string;
}

export async function embeddedNetwork(cli: Invocation, flags: Flags): Promise<NetworkLink> {
  try {
    return embed(await openCliCore(cli, flags));
  } catch (error) {
    if (errorCode(error) !== "no-network") throw error;
    return onFirstUse(cli, flags, error);
  }
}

/** It waits, so that a card which is missing or in the wrong state is heard of first. */
function onFirstUse(cli: Invocation, flags: Flags, missing: unknown): NetworkLink {
  const transportKeys =
    flags.transportKeys === undefined ? undefined : readKeyFile(flags.transportKeys);
  let network: NetworkLink | undefined;

  async function open(first: TerminalMessage): Promise<NetworkLink> {
    if (first.type !== "start" || !("blank" in first.input) || !first.input.blank) throw missing;
    if (first.operation === "pre-personalize") return embed(await foundCliCore(cli, flags));
    // Terminating a blank card leaves no record, so a network in memory will do.
    return cli.own(await openNetwork({ transportKeys }));
  }
  return { exchange: async (message) => (network ??= await open(message)).exchange(message) };
}
