// Wires a CARD argument to the network, as a Token.
import type { Command } from "commander";
import type { NetworkLink } from "../../host/terminal/messages.ts";
import { Token } from "../../host/terminal/token.ts";
import type { Invocation } from "../invocation.ts";
import { collect } from "../arguments/options.ts";
import { usageError } from "../terminal/output.ts";
import { givenSecret, readSecret, untrimmedSecret } from "../arguments/secrets.ts";
import { trustedCa } from "../arguments/serving.ts";

export const ACCESS_CODE = "CARDLET_ACCESS_CODE";

export interface NetworkFlags {
  network?: string;
  ca?: string[];
  transportKeys?: string;
}

export function addNetworkOptions(command: Command): Command {
  return command
    .option("--network <url>", "a user front end (CARDLET_NETWORK; default: embedded in the home)")
    .option(
      "--ca <file>",
      "the CA of that front end (default: the home's, and the public ones)",
      collect,
    );
}

export class Tokens {
  readonly network: NetworkLink;
  readonly #cli: Invocation;

  private constructor(cli: Invocation, network: NetworkLink) {
    this.#cli = cli;
    this.network = network;
  }

  static async open(cli: Invocation, flags: NetworkFlags): Promise<Tokens> {
    const url = flags.network ?? process.env.CARDLET_NETWORK;
    if (!url) {
      if (flags.ca !== undefined)
        throw usageError("--ca goes with --network", "Give both, or neither.");
      const { embeddedNetwork } = await import("./embedded.ts");
      return new Tokens(cli, await embeddedNetwork(cli, flags));
    }
    if (flags.transportKeys !== undefined) {
      throw usageError(
        "the transport keys stay with the network",
        "Give them to cardlet network serve.",
      );
    }
    const { connectNetwork } = await import("../../services/network/user/client.ts");
    const options = {
      ca: await trustedCa(cli, flags),
      factoryKey: givenSecret("CARDLET_FACTORY_KEY"),
    };
    return new Tokens(cli, cli.own(connectNetwork(url, options)));
  }

  with<T>(name: string, use: (token: Token) => Promise<T>): Promise<T> {
    // As it stands, since the code may have been set with the white space around it.
    const accessCode = (): Promise<string> | string =>
      untrimmedSecret(ACCESS_CODE) ?? readSecret({ variable: ACCESS_CODE, label: "access code" });
    return this.#cli.withCard(name, (card) =>
      use(new Token(card, this.network, name, { accessCode })),
    );
  }
}

export async function withToken<T>(
  cli: Invocation,
  name: string,
  flags: NetworkFlags,
  use: (token: Token) => Promise<T>,
): Promise<T> {
  return (await Tokens.open(cli, flags)).with(name, use);
}
