// How a node comes by its certificates. Its private keys are made in its home and stay there.
import { z } from "zod";
import {
  type Authority,
  createAuthority,
  issueCertificate,
  parseCertificate,
  randomSerial,
  verifyChain,
} from "../../../crypto/certificates.ts";
import { KeyPair, PRIVATE_KEY_LENGTH } from "../../../crypto/p256.ts";
import type { Random } from "../../../crypto/random.ts";
import { equal, fromHex, NO_BYTES, toHex } from "../../../platform/bytes.ts";
import { DAY } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { validity } from "../../authority-file.ts";
import { hex } from "../../shapes.ts";
import {
  charter,
  type Charter,
  description,
  type Description,
  nodeEntry,
  type NodeEntry,
  parseTyped,
} from "./statements.ts";

const NODE_LIFE = 20 * 365 * DAY;
/** Table 1 of the paper. */
const FIRST_ATTRIBUTES = [
  { id: "student", level: 1 },
  { id: "academic", level: 2 },
  { id: "administrator", level: 3 },
];

/** In a request, the node's CA is self-signed. */
const request = z.object({ node: nodeEntry });
const keys = request
  .extend({ authorityKey: hex(PRIVATE_KEY_LENGTH), signerKey: hex(PRIVATE_KEY_LENGTH) })
  .refine((stored) => holdsKeys(stored, stored.node));
const admission = z.object({ charter, node: nodeEntry });

export const REQUEST_FILE = { format: "cardlet-node-request", version: 1, content: request };
export const KEYS_FILE = { format: "cardlet-node-keys", version: 1, content: keys };
export const ADMISSION_FILE = { format: "cardlet-node", version: 1, content: admission };

export type NodeKeys = z.infer<typeof keys>;
export type Admission = z.infer<typeof admission>;

export interface Occasion {
  readonly now: number;
  readonly random: Random;
}

export async function createKeys(given: Description, occasion: Occasion): Promise<NodeKeys> {
  const [key, signerKey] = [KeyPair.generate(occasion.random), KeyPair.generate(occasion.random)];
  return {
    node: await selfCertified(parseTyped(description, given), key, signerKey, occasion),
    authorityKey: toHex(key.privateKey),
    signerKey: toHex(signerKey.privateKey),
  };
}

/** What a request holds. */
export async function selfCertified(
  node: Description,
  key: KeyPair,
  signerKey: KeyPair,
  { now, random }: Occasion,
): Promise<NodeEntry> {
  const life = validity(now, NODE_LIFE);
  const authority = await createAuthority({
    name: `${node.id} CA`,
    key,
    serial: randomSerial(random),
    ...life,
  });
  // It names its issuer by name and key, so it also stands under the CA once that is certified.
  const signer = await issueCertificate(authority, {
    name: node.id,
    serial: randomSerial(random),
    publicKey: signerKey.publicKey,
    usage: "signing",
    ...life,
  });
  return { ...node, authority: toHex(authority.certificate), signer: toHex(signer) };
}

export async function certify(
  root: Authority,
  node: NodeEntry,
  { now, random }: Occasion,
): Promise<NodeEntry> {
  // The issuer signs, so the public half of the subject's key is enough.
  const key = new KeyPair(NO_BYTES, parseCertificate(fromHex(node.authority)).publicKey);
  const subject = { name: `${node.id} CA`, key, serial: randomSerial(random) };
  const { certificate } = await createAuthority({ ...subject, ...validity(now, NODE_LIFE) }, root);
  const certified = { ...node, authority: toHex(certificate) };
  ensureCertified(certified, toHex(root.certificate));
  return certified;
}

export async function found(
  root: Authority,
  node: NodeEntry,
  share: Charter["share"],
  occasion: Occasion,
): Promise<Admission> {
  const founder = await certify(root, node, occasion);
  const terms = { root: toHex(root.certificate), share, founder, attributes: FIRST_ATTRIBUTES };
  return admission.parse({ charter: terms, node: founder });
}

/** Gives the signer's key. Judges as of the day of issue, so that all nodes always find the same. */
export function ensureCertified(node: NodeEntry, root: string): Uint8Array {
  const [chain, roots] = [[node.signer, node.authority].map(fromHex), [fromHex(root)]];
  const now = Math.max(...[...chain, ...roots].map((der) => parseCertificate(der).notBefore));
  const { name, issuer, publicKey } = verifyChain(chain, { roots, now, usage: "signing" });
  if (name === node.id && issuer === `${node.id} CA`) return publicKey;
  throw new CardletError("wrong-node", `the certificates are not those of ${node.id}`, {
    hint: "Use the file as cardlet wrote it.",
  });
}

export function holdsKeys(
  held: { authorityKey: string; signerKey: string },
  node: NodeEntry,
): boolean {
  const isPair = (key: string, certificate: string): boolean =>
    equal(new KeyPair(fromHex(key)).publicKey, parseCertificate(fromHex(certificate)).publicKey);
  try {
    return isPair(held.authorityKey, node.authority) && isPair(held.signerKey, node.signer);
  } catch {
    return false;
  }
}
