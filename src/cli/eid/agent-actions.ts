// The user agent's commands. Each hears the server before it asks for a PIN.
import { CardletError } from "../../platform/errors.ts";
import { shellWord } from "../../platform/text.ts";
import { UserAgent } from "../../services/eid/agent/agent.ts";
import { describePeer } from "../../services/eid/agent/peers.ts";
import { connectIssuer } from "../../services/eid/issuer/client.ts";
import { policyFor } from "../../services/eid/policy.ts";
import { connectProvider } from "../../services/eid/provider/client.ts";
import type { Invocation } from "../invocation.ts";
import { confirm } from "../terminal/prompt.ts";
import { readSecret } from "../arguments/secrets.ts";
import { trustedCa } from "../arguments/serving.ts";
import { withEidCard } from "./card.ts";
import { chooseAttributes, chooseIssuer, type ConsentOptions, describeRequest } from "./consent.ts";
import { warnOfExpiry } from "./expiry.ts";

export interface PeerFlags {
  ca?: string[];
  account?: string;
}

export interface AccessFlags extends PeerFlags, ConsentOptions {
  query?: string;
  issuer?: string;
  temporary?: true;
  endToEnd?: true;
}

/** Comes before the PIN is asked for, so that a wrong URL shows first. */
async function reachProvider(
  cli: Invocation,
  url: string,
  flags: PeerFlags,
): Promise<ReturnType<typeof connectProvider>> {
  const provider = cli.own(connectProvider(url, { ca: await trustedCa(cli, flags) }));
  await describePeer(provider);
  return provider;
}

export async function enroll(
  cli: Invocation,
  card: string,
  url: string,
  flags: PeerFlags,
): Promise<void> {
  const provider = await reachProvider(cli, url, flags);
  const done = await withAgent(cli, card, (agent) =>
    agent.enroll(provider, { label: flags.account }),
  );
  cli.output.result({ card, ...done }, [
    `${card}: ${done.created ? "" : "already "}enrolled at ${done.account} as ${done.pseudonym}`,
  ]);
}

export async function activate(
  cli: Invocation,
  card: string,
  url: string,
  flags: PeerFlags,
): Promise<void> {
  const issuer = cli.own(connectIssuer(url, { ca: await trustedCa(cli, flags) }));
  const { name } = await describePeer(issuer);
  const label = `activation code from ${issuer.origin}`;
  const code = await readSecret({ variable: "CARDLET_ACTIVATION_CODE", label });
  const done = await withAgent(cli, card, (agent) => agent.activate(issuer, code));
  cli.output.result({ card, ...done }, [`${card}: activated at ${done.account} ("${name}")`]);
}

export async function login(
  cli: Invocation,
  card: string,
  url: string,
  flags: PeerFlags,
): Promise<void> {
  const provider = await reachProvider(cli, url, flags);
  const done = await withAgent(cli, card, (agent) =>
    agent.signIn(provider, { label: flags.account }),
  );
  cli.output.result({ card, ...done }, [
    `${card}: signed in at ${done.account} as ${done.pseudonym}`,
  ]);
}

export async function access(
  cli: Invocation,
  card: string,
  url: string,
  action: string,
  flags: AccessFlags,
): Promise<void> {
  const { query, temporary, endToEnd, yes, account: label } = flags;
  const trust = { ca: await trustedCa(cli, flags) };
  const provider = cli.own(connectProvider(url, trust));
  const named =
    flags.issuer === undefined ? undefined : cli.own(connectIssuer(flags.issuer, trust));
  const description = await describePeer(provider);
  const policy = policyFor(description, action);
  cli.output.note(...describeRequest(description, action, policy));
  const attributes = await chooseAttributes(policy, flags);

  const done = await withAgent(cli, card, async (agent) => {
    const request = { action, query, label, temporary, endToEnd, attributes };
    if (attributes.length === 0) return agent.access(provider, request);
    const usable = await agent.activatedAt(policy.issuers.map(({ origin }) => origin));
    const origin = await chooseIssuer(policy, usable, { wanted: named?.origin, yes });
    await confirm(`Have ${origin} disclose ${attributes.join(", ")} to ${provider.origin}?`, yes);
    const issuer = named ?? cli.own(connectIssuer(origin, trust));
    return agent.access(provider, { ...request, issuer });
  });
  const disclosed = Object.entries(done.disclosed).map(
    ([name, value]) => `${name} = ${String(value)}`,
  );
  cli.output.result({ card, ...done }, [
    `Account: ${done.account} as ${done.pseudonym}`,
    `Disclosed: ${disclosed.join(", ") || "nothing"}`,
    `Answer: ${typeof done.result === "string" ? done.result : JSON.stringify(done.result)}`,
  ]);
}

/** The agent does not know the card's name, and its hints say CARD. */
function withAgent<T>(
  cli: Invocation,
  card: string,
  use: (agent: UserAgent) => Promise<T>,
): Promise<T> {
  return withEidCard(cli, card, async (client) => {
    await warnOfExpiry(cli, client, card);
    return use(new UserAgent(client));
  }).catch((error: unknown) => {
    if (!(error instanceof CardletError)) throw error;
    const hint = error.hint?.replace(/(?<=cardlet eid \w+ )CARD/, () => shellWord(card));
    throw new CardletError(error.code, error.message, { hint, sw: error.sw, cause: error });
  });
}
