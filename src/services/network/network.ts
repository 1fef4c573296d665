import type { NetworkLink } from "../../host/terminal/messages.ts";
import { LOCAL_CLIENT } from "../http/client-name.ts";
import { type Core, type NetworkOptions, openCore } from "./core.ts";
import { UserFrontEnd } from "./user/front-end.ts";

export interface Network extends NetworkLink {
  close(): Promise<void>;
}

/** Opens an embedded network, and sets it up on first use. */
export async function openNetwork(options: NetworkOptions = {}): Promise<Network> {
  return embed(await openCore(options));
}

/** Whoever can open the network's files is its operator, and may pre-personalize and recover. */
export function embed(core: Core): Network {
  const frontEnd = new UserFrontEnd(core);
  const caller = { client: LOCAL_CLIENT, isOperator: () => Promise.resolve(true) };
  return {
    exchange: (message) => frontEnd.exchange(message, caller),
    close: () => core.close(),
  };
}
