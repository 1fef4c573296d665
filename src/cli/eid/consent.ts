// Shows who asks for what, and takes the user's choice of attributes and issuer.
import { CardletError } from "../../platform/errors.ts";
import { checkChoice, ensureAsked, pinnedKeys } from "../../services/eid/agent/consent.ts";
import type { ActionPolicy, ProviderDescription } from "../../services/eid/messages.ts";
import { table, usageError } from "../terminal/output.ts";
import { agrees, ask } from "../terminal/prompt.ts";

export interface ConsentOptions {
  disclose?: string[];
  withhold?: string[];
  yes?: true;
}

/** The origin comes first: the name is only what the server says. */
export function describeRequest(
  { origin, name }: ProviderDescription,
  action: string,
  { attributes, issuers }: ActionPolicy,
): string[] {
  const who = `${origin} ("${name}")`;
  if (attributes.length === 0) return [`${who} asks for no attributes for "${action}".`];
  const rows = attributes.map(({ name, optional, oneOf }) => [
    "",
    name,
    optional === true ? "optional" : "required",
    oneOf === undefined ? "" : `must be ${oneOf.join(" or ")}`,
  ]);
  const trusted = new Set(issuers.map((issuer) => `${issuer.origin} ("${issuer.name}")`));
  return [`${who} asks, for "${action}":`, ...table(rows), `It trusts ${[...trusted].join(", ")}.`];
}

/** An optional attribute is withheld unless the user says otherwise. */
export async function chooseAttributes(
  policy: ActionPolicy,
  { disclose = [], withhold = [], yes }: ConsentOptions,
): Promise<string[]> {
  ensureAsked(policy, [...disclose, ...withhold]);
  const both = disclose.find((name) => withhold.includes(name));
  if (both !== undefined) throw usageError(`${both} cannot be both disclosed and withheld`);
  const offered = policy.attributes.filter(({ name }) => !withhold.includes(name));
  checkChoice(
    policy,
    offered.map(({ name }) => name),
  );
  const chosen: string[] = [];
  for (const { name, optional } of offered) {
    const settled = optional !== true || disclose.includes(name);
    if (settled || (canAsk(yes) && (await agrees(`Disclose ${name}?`)))) chosen.push(name);
  }
  return chosen;
}

/** `usable` are the trusted issuers at which the card is activated. */
export async function chooseIssuer(
  policy: ActionPolicy,
  usable: readonly string[],
  { wanted, yes }: { wanted: string | undefined; yes: true | undefined },
): Promise<string> {
  if (wanted !== undefined) {
    pinnedKeys(policy, wanted);
    return wanted;
  }
  const [first, second] = usable;
  if (first === undefined) {
    throw new CardletError("no-account", "the card is activated at no issuer that is trusted", {
      hint: "Get an activation code from one of them, and run: cardlet eid activate CARD URL",
    });
  }
  if (second === undefined) return first;
  const listed = usable.map((origin, i) => `${i + 1} for ${origin}`).join(", ");
  const answer = canAsk(yes) ? await ask(`Which issuer? Type ${listed}: `) : "";
  const chosen = usable[Number(answer) - 1];
  if (chosen !== undefined) return chosen;
  throw usageError("no issuer was chosen", `Add --issuer with one of: ${usable.join(", ")}`);
}

function canAsk(yes: true | undefined): boolean {
  return yes !== true && process.stdin.isTTY;
}
