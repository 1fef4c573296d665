import { readKeyFile } from "../../host/key-file.ts";
import type { Core } from "../../services/network/core.ts";
import { existingHome, foundingHome, type HomeParty } from "../arguments/home.ts";
import type { Invocation } from "../invocation.ts";

export const TRANSPORT_KEYS = [
  "--transport-keys <file>",
  "the keys of a blank token, if they are not the GlobalPlatform test keys",
] as const;

const NETWORK: HomeParty = {
  name: "network",
  witness: "network",
  code: "no-network",
  founder: "cardlet network serve",
};
/** The folder alone may hold just the settings of a network to come. */
const FOUNDED = { ...NETWORK, witness: "network/master-key.json" };

interface Flags {
  transportKeys?: string;
}

/** The network that the home holds, until the command ends. */
export async function openCliCore(cli: Invocation, flags: Flags = {}): Promise<Core> {
  existingHome(cli, NETWORK);
  return open(cli, flags, () => void existingHome(cli, FOUNDED));
}

/** For a command that creates something: it founds a network if the home has none, and says so. */
export function foundCliCore(cli: Invocation, flags: Flags = {}): Promise<Core> {
  return foundingHome(cli, FOUNDED, () => open(cli, flags));
}

async function open(cli: Invocation, flags: Flags, beforeFounding?: () => void): Promise<Core> {
  const transportKeys =
    flags.transportKeys === undefined ? undefined : readKeyFile(flags.transportKeys);
  const { openCore } = await import("../../services/network/core.ts");
  return cli.own(await openCore({ home: cli.home, transportKeys }, beforeFounding));
}
