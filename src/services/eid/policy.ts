// What a provider asks for each action, and whether disclosed attributes meet that.
import { z } from "zod";
import { CardletError } from "../../platform/errors.ts";
import { isOrigin } from "../http/origin.ts";
import { boundedArray, boundedRecord } from "../shapes.ts";
import type { ActionPolicy, AttributeValue, ProviderDescription, Requirement } from "./messages.ts";
import { badToken, isPublicJwk } from "./token.ts";

export type Attributes = Readonly<Record<string, AttributeValue>>;

/** RFC 7519 4.1 and RFC 7800 3.1. Attributes are claims too, so they cannot have these names. */
const REGISTERED = ["iss", "sub", "aud", "exp", "nbf", "iat", "jti", "cnf"];
const AGE = /^age_over_\d+$/;

export const MAX_ACTIONS = 64;
export const MAX_REQUIREMENTS = 16;
export const MAX_ISSUERS = 32;

const title = z.string().trim().min(1).max(100);

const origin = z
  .string()
  .max(300)
  .refine(
    isOrigin,
    "expected an origin such as https://bank.example, in lower case and with no path",
  );

export const actionName = z
  .string()
  .regex(/^[a-z0-9][a-z0-9_-]{0,63}$/, "expected up to 64 of a-z, 0-9, _ and -");

const requirement = z
  .strictObject({
    name: z
      .string()
      .regex(/^[a-z][a-z0-9_]{0,63}$/, "expected a name such as age_over_18, in lower case")
      .refine((name) => !REGISTERED.includes(name), "this is a claim of JWT, not an attribute"),
    oneOf: boundedArray(z.union([z.string().max(256), z.boolean()]), 256, 1).optional(),
    optional: z.boolean().optional(),
  })
  .refine(
    ({ name, oneOf = [] }) => !AGE.test(name) || oneOf.every((one) => typeof one === "boolean"),
    "an age is true or false, without quotes",
  );

export const issuerDescription = z.object({
  origin,
  name: title,
  key: z
    .object({ kty: z.string(), crv: z.string(), x: z.string(), y: z.string() })
    .refine(isPublicJwk, "expected a public key on P-256"),
});

const actionPolicy = z
  .strictObject({
    attributes: boundedArray(requirement, MAX_REQUIREMENTS),
    issuers: boundedArray(issuerDescription, MAX_ISSUERS),
  })
  .refine(
    ({ attributes }) => new Set(attributes.map(({ name }) => name)).size === attributes.length,
    "an attribute is listed twice",
  )
  .refine(
    ({ attributes, issuers }) => attributes.length === 0 || issuers.length > 0,
    "it asks for attributes, and trusts no issuer",
  );

export const providerTerms = z.object({
  name: title,
  actions: boundedRecord(actionName, actionPolicy, MAX_ACTIONS),
});

export const providerDescription = providerTerms.extend({ origin });

/** A table's own entry. Names come from outside, and `constructor` is a well-formed one. */
export function own<T>(table: Readonly<Record<string, T>>, name: string): T | undefined {
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

export function policyFor(provider: ProviderDescription, action: string): ActionPolicy {
  const policy = own(provider.actions, action);
  if (policy !== undefined) return policy;
  throw new CardletError("unknown-action", `${provider.origin} has no action "${action}"`, {
    hint: `Its actions: ${Object.keys(provider.actions).join(", ") || "none"}.`,
  });
}

/** The claims that `requirements` ask for, and no others. It throws unless all are met. */
export function meetRequirements(
  requirements: readonly Requirement[],
  claims: Readonly<Record<string, unknown>>,
): Attributes {
  const attributes: Record<string, AttributeValue> = {};
  for (const { name, optional, oneOf = AGE.test(name) ? [true] : undefined } of requirements) {
    const value = own(claims, name);
    if (value === undefined && optional === true) continue;
    if (typeof value !== "string" && typeof value !== "boolean") {
      throw new CardletError("attribute-missing", `this action needs the attribute ${name}`, {
        hint: "Disclose it, from an issuer that knows it.",
      });
    }
    // An application shows and stores these values.
    if (/\p{Cc}/u.test(String(value))) throw badToken(`its ${name} has a control character`);
    if (oneOf?.some((accepted) => fold(accepted) === fold(value)) === false) {
      throw new CardletError("policy-not-met", `${name} is not ${oneOf.join(" or ")}`, {
        hint:
          optional === true ? "It is optional: withhold it." : "This action is not open to you.",
      });
    }
    attributes[name] = value;
  }
  return attributes;
}

/** An issuer's spreadsheet may say RALEIGH where the policy says Raleigh. */
function fold(value: AttributeValue): AttributeValue {
  return typeof value === "string" ? value.normalize().trim().toLowerCase() : value;
}
