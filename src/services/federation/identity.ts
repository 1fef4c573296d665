// Who a node is: its keys, and its place under the federation's root.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Authority } from "../../crypto/certificates.ts";
import { deriveSecret } from "../../crypto/hash.ts";
import { KeyPair } from "../../crypto/p256.ts";
import { fromHex, toHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import { readVersionedFile } from "../versioned-file.ts";
import {
  type Admission,
  ADMISSION_FILE,
  holdsKeys,
  KEYS_FILE,
  type NodeKeys,
} from "./community/admission.ts";
import type { Charter } from "./community/statements.ts";
import { type AgentOptions, agentTrust } from "./service-provider/client.ts";

export interface Identity {
  /** Short, such as "malta". */
  readonly id: string;
  readonly name: string;
  /** An https origin. */
  readonly url: string;
  readonly contact?: string | undefined;
  /** The federation's root certificate. */
  readonly root: Uint8Array;
  /** The node's CA, under the root. */
  readonly authority: Authority;
  /** Signs for the node. Its certificate is under the node's CA. */
  readonly signer: { readonly key: KeyPair; readonly certificate: Uint8Array };
  readonly charter: Charter;
}

export function nodeFiles(
  home: string,
): Record<"keys" | "admission" | "root" | "ca" | "database", string> {
  const path = (name: string): string => join(home, "federation", name);
  return {
    keys: path("node-keys.json"),
    admission: path("node.json"),
    root: path("root-key.json"),
    ca: path("root.crt"),
    database: path("node.db"),
  };
}

export function loadIdentity(home: string): Identity {
  const paths = nodeFiles(home);
  if (!existsSync(paths.admission)) {
    const hint = existsSync(paths.keys)
      ? "Have its request certified, then run: cardlet federation join FILE"
      : "Check --home and CARDLET_HOME. To found one there, run: cardlet federation init ID --url URL";
    throw new CardletError("no-node", `${home} holds no node of a federation`, { hint });
  }
  return toIdentity(
    readVersionedFile(paths.keys, KEYS_FILE),
    readVersionedFile(paths.admission, ADMISSION_FILE),
  );
}

export function toIdentity(keys: NodeKeys, { charter, node }: Admission): Identity {
  if (!holdsKeys(keys, node)) {
    throw new CardletError("wrong-node", `this home does not hold the keys of ${node.id}`, {
      hint: "Use the home that made the request, and the file certified from that request.",
    });
  }
  const { authority, signer, ...description } = node;
  return {
    ...description,
    root: fromHex(charter.root),
    authority: { key: new KeyPair(fromHex(keys.authorityKey)), certificate: fromHex(authority) },
    signer: { key: new KeyPair(fromHex(keys.signerKey)), certificate: fromHex(signer) },
    charter,
  };
}

/** What the node's own applications need. Its key is a secret, and `salt` tells it from earlier ones. */
export function agentOptions({ url, root, authority, signer }: Identity, salt = ""): AgentOptions {
  const key = deriveSecret(signer.key.privateKey, "cardlet/federation/agent", fromHex(salt));
  return { url, ca: agentTrust(root, authority.certificate), agentKey: toHex(key) };
}
