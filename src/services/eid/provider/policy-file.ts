// A provider's policy as a JSON file, which may name the files that its issuers exported.
import { isUtf8 } from "node:buffer";
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { CardletError, errorMessage, newerFormat } from "../../../platform/errors.ts";
import { readBytes } from "../../../platform/files.ts";
import { parseShallowJson } from "../../../platform/json.ts";
import { decodeText } from "../../../platform/text.ts";
import { boundedArray, boundedRecord, check } from "../../shapes.ts";
import type { ProviderDescription } from "../messages.ts";
import {
  issuerDescription,
  MAX_ACTIONS,
  MAX_ISSUERS,
  MAX_REQUIREMENTS,
  providerTerms,
} from "../policy.ts";

const VERSION = 1;
const MAX_SIZE = 256 * 1024;
const HINT = "See the policy file in docs/eid-provider.md.";

const versioned = z.object({ version: z.int().min(1) });
const outline = z.strictObject({
  version: z.literal(VERSION),
  name: z.string(),
  actions: boundedRecord(
    z.string(),
    z.strictObject({
      attributes: boundedArray(z.unknown(), MAX_REQUIREMENTS).default([]),
      issuers: boundedArray(z.unknown(), MAX_ISSUERS).default([]),
    }),
    MAX_ACTIONS,
  ),
});

export function readPolicyFile(path: string): Omit<ProviderDescription, "origin"> {
  const fault = ["bad-policy", path, HINT] as const;
  const json = readJson(path);
  const { version } = check(versioned, json, fault);
  if (version > VERSION) throw newerFormat(path, version);
  const { name, actions } = check(outline, json, fault);
  const expanded = Object.entries(actions).map(([action, { attributes, issuers }]) => [
    action,
    {
      attributes: attributes.map((one) => (typeof one === "string" ? { name: one } : one)),
      issuers: issuers.map((one) =>
        typeof one === "string" ? readIssuer(resolve(dirname(path), one)) : one,
      ),
    },
  ]);
  return check(providerTerms, { name, actions: Object.fromEntries(expanded) as unknown }, fault);
}

function readIssuer(path: string): unknown {
  const hint = "Use the file that its issuer wrote with: cardlet eid issuer export";
  if (!existsSync(path)) {
    throw new CardletError("file-not-found", `the policy names ${path}, which is not there`, {
      hint,
    });
  }
  return check(issuerDescription, readJson(path), ["bad-policy", path, hint]);
}

function readJson(path: string): unknown {
  const bytes = readBytes(path, MAX_SIZE);
  // JSON in UTF-16 has zero bytes. A guess at a code page could change an accepted value unseen.
  if (!isUtf8(bytes) && !bytes.includes(0)) {
    throw new CardletError("bad-policy", `${path} is not in UTF-8`, { hint: "Save it as UTF-8." });
  }
  try {
    return parseShallowJson(decodeText(bytes));
  } catch (error) {
    throw new CardletError("bad-policy", `${path} is not JSON: ${errorMessage(error)}`, {
      hint: "JSON has straight double quotes, no comments, and no comma after a last item.",
    });
  }
}
