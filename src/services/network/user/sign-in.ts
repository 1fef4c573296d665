// A token signs in to a provider: with the provider's ticket, or first, to get one.
import type { Operations, SignInRequest, SignInTarget } from "../../../host/terminal/messages.ts";
import { refusal } from "../../../host/terminal/refusals.ts";
import { toHex } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import { findProvider, type Provider } from "../provider/providers.ts";
import { formatTicket, parseFlags } from "../ticket-format.ts";
import { authenticateTicket, findUnusedTicket, issueTicket, type OpenTicket } from "../tickets.ts";
import { demandCode } from "./access-codes.ts";
import { identifyMember } from "./authenticate.ts";
import type { Context } from "./context.ts";
import { type Claim, takeEffect } from "./standing.ts";

const SESSION_KEY_LENGTH = 32;

interface Resolved {
  readonly provider: Provider;
  readonly flags: string;
  readonly ticket?: OpenTicket;
}

/** What the user is asked to consent to. It needs no card. */
export async function describeSignIn(
  context: Context,
  target: SignInTarget,
): Promise<SignInRequest> {
  const { provider, flags } = await resolve(context, target);
  return { provider: provider.name, accessCode: flags.includes("p") };
}

export async function signIn(
  context: Context,
  target: SignInTarget,
): Promise<Operations["sign-in"][1]> {
  const { provider, flags, ticket } = await resolve(context, target);
  const member = await identifyMember(context);
  if (member.role !== "passkey") throw refusal("needs-passkey");
  const claim: Claim = flags.includes("p") ? await demandCode(context, member) : member;
  if (claim.code === null) throw refusal("no-access-code");
  const holder = { ...member, sessionKey: context.random(SESSION_KEY_LENGTH) };
  const signedIn = await takeEffect(context.db, claim, async (db) => {
    const core = { ...context, db };
    if (ticket === undefined) return (await issueTicket(core, provider, { flags }, holder)).ticket;
    await authenticateTicket(core, ticket, holder);
    return formatTicket(ticket);
  });
  return {
    provider: provider.name,
    ticket: signedIn,
    sessionKey: flags.includes("s") ? toHex(holder.sessionKey) : null,
  };
}

async function resolve(context: Context, target: SignInTarget): Promise<Resolved> {
  if ("ticket" in target) {
    const ticket = await findUnusedTicket(context, target.ticket);
    return { provider: ticket.issuedTo, flags: ticket.flags, ticket };
  }
  const provider = await findProvider(context.db, target.provider);
  if (provider !== undefined) return { provider, flags: parseFlags(target.flags) };
  throw new CardletError("unknown-provider", "the network has no provider of that name", {
    hint: "Check the name, or use a ticket from the provider.",
  });
}
