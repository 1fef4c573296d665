// Complete certificate revocation lists (RFC 5280 section 5).
import * as native from "node:crypto";
import { promisify } from "node:util";
import { equal, fromHex, toHex } from "../platform/bytes.ts";
import { CardletError } from "../platform/errors.ts";
import {
  type Element,
  element,
  elements,
  integer,
  members,
  readInteger,
  Tag,
  time,
} from "./x509-der.ts";
import { type Authority, ensureCanIssue, keyIdentifier } from "./x509-issue.ts";
import { ES256, signingKey, x509, subjectOf } from "./x509.ts";

export interface Revocation {
  /** In hex. */
  readonly serial: string;
  readonly at: number;
  /** A later list may leave it out again. */
  readonly onHold?: boolean;
}

export interface Crl {
  /** It alone orders two lists of one second. */
  readonly number: bigint | undefined;
  readonly thisUpdate: number;
  readonly nextUpdate: number;
  /** Serial numbers, in upper-case hex. */
  readonly revoked: ReadonlySet<string>;
  /** Those of them that a later list may leave out again. */
  readonly onHold: ReadonlySet<string>;
}

const CRL_NUMBER = "2.5.29.20";
const MAX_SIZE = 1024 * 1024;
const verify = promisify(native.verify);
/** The identifier 2.5.29.21, and two of the reasons of 5.3.1, in DER. */
const REASON = fromHex("0603551D15");
const CERTIFICATE_HOLD = fromHex("0A0106");
const PRIVILEGE_WITHDRAWN = fromHex("0A0109");
/** RFC 5758 3.2: the identifiers of ECDSA, in DER. */
const HASHES = new Map([
  ["06082A8648CE3D040302", "sha256"],
  ["06082A8648CE3D040303", "sha384"],
  ["06082A8648CE3D040304", "sha512"],
]);

/** Each list of an issuer has a higher `number` than the last. */
export async function createCrl(
  issuer: Authority,
  list: { number: number; thisUpdate: number; nextUpdate: number; revoked: readonly Revocation[] },
): Promise<Uint8Array> {
  ensureCanIssue(issuer.certificate, list.thisUpdate);
  // The library makes an empty list, into which the entries go.
  const empty = await x509.X509CrlGenerator.create({
    issuer: subjectOf(issuer.certificate),
    thisUpdate: new Date(list.thisUpdate),
    nextUpdate: new Date(list.nextUpdate),
    extensions: [
      new x509.AuthorityKeyIdentifierExtension(keyIdentifier(issuer.key.publicKey)),
      new x509.Extension(CRL_NUMBER, false, new Uint8Array(integer(list.number.toString(16)))),
    ],
    signingKey: await signingKey(issuer.key),
    signingAlgorithm: ES256,
  });
  const { before, after, algorithm } = split(new Uint8Array(empty.rawData));
  // 5.1.2.6: without entries, the field is absent.
  const entries =
    list.revoked.length === 0
      ? []
      : [element(Tag.Sequence, Buffer.concat(list.revoked.map(writeEntry)))];
  const signed = element(Tag.Sequence, ...before, ...entries, ...after);
  const signature = element(Tag.BitString, 0, issuer.key.sign(signed));
  return element(Tag.Sequence, signed, algorithm.whole, signature);
}

/** Checks that the certificate `issuer` signed it, and that it is not out of date. */
export async function verifyCrl(
  der: Uint8Array,
  { issuer, now }: { issuer: Uint8Array; now: number },
): Promise<Crl> {
  if (der.length > MAX_SIZE) throw badCrl(`it is over the limit of ${MAX_SIZE} bytes`);
  const crl = await read(der, issuer).catch((error: unknown) => {
    throw error instanceof CardletError ? error : badCrl("it is not a CRL in DER");
  });
  if (now <= crl.nextUpdate) return crl;
  const message = `the revocation list ran out at ${new Date(crl.nextUpdate).toISOString()}`;
  throw new CardletError("stale-crl", message, { hint: "Get a fresh one from its authority." });
}

async function read(der: Uint8Array, issuerDer: Uint8Array): Promise<Crl> {
  const { signed, before, entries, after, algorithm, signature } = split(der);
  const body = element(Tag.Sequence, ...before, ...after);
  const rest = element(Tag.Sequence, body, algorithm.whole, signature.whole);
  const crl = new x509.X509Crl(new Uint8Array(rest));
  const issuer = new x509.X509Certificate(new Uint8Array(issuerDer));
  const encoded = (name: x509.Name): Uint8Array => new Uint8Array(name.toArrayBuffer());
  const named = equal(encoded(crl.issuerName), encoded(issuer.subjectName));
  const key = new native.X509Certificate(issuerDer).publicKey;
  const hash = HASHES.get(toHex(algorithm.content));
  if (hash === undefined) throw badCrl("it is not signed with ECDSA and SHA-2");
  if (!named || !(await verify(hash, signed.whole, key, new Uint8Array(crl.signature)))) {
    throw badCrl("the expected authority did not sign it");
  }
  // A critical extension marks a partial or delta list, from which absence proves nothing.
  if (crl.extensions.some(({ critical }) => critical)) throw badCrl("it is not a complete list");
  if (crl.nextUpdate === undefined) throw badCrl("it does not say when it runs out");
  const number = crl.extensions.find(({ type }) => type === CRL_NUMBER)?.value;
  const listed = entries === undefined ? [] : members(entries).map(readEntry);
  return {
    number: number && BigInt(`0x${readInteger(elements(new Uint8Array(number))[0])}`),
    thisUpdate: crl.thisUpdate.getTime(),
    nextUpdate: crl.nextUpdate.getTime(),
    revoked: new Set(listed.map(({ serial }) => serial)),
    onHold: new Set(listed.filter(({ onHold }) => onHold).map(({ serial }) => serial)),
  };
}

interface Parts {
  readonly signed: Element;
  /** The fields of `signed` around its entries. */
  readonly before: Uint8Array[];
  readonly entries: Element | undefined;
  readonly after: Uint8Array[];
  readonly algorithm: Element;
  readonly signature: Element;
}

/** 5.1: the entries are the SEQUENCE that follows the one or two times. */
function split(der: Uint8Array): Parts {
  const [signed, algorithm, signature] = members(elements(der)[0]);
  if (!signed || !algorithm || !signature) throw new Error("no CRL");
  const fields = members(signed);
  const at =
    1 + fields.findLastIndex(({ tag }) => tag === Tag.UtcTime || tag === Tag.GeneralizedTime);
  const [entries] = fields[at]?.tag === Tag.Sequence ? fields.splice(at, 1) : [];
  const others = fields.map(({ whole }) => whole);
  const [before, after] = [others.slice(0, at), others.slice(at)];
  return { signed, before, entries, after, algorithm, signature };
}

function writeEntry({ serial, at, onHold }: Revocation): Uint8Array {
  const value = element(Tag.OctetString, onHold === true ? CERTIFICATE_HOLD : PRIVILEGE_WITHDRAWN);
  const extensions = element(Tag.Sequence, element(Tag.Sequence, REASON, value));
  return element(Tag.Sequence, integer(serial), time(at), extensions);
}

function readEntry(entry: Element): { serial: string; onHold: boolean } {
  const [serial, , extensions] = members(entry);
  let onHold = false;
  for (const [id, second] of extensions === undefined ? [] : members(extensions).map(members)) {
    if (id === undefined || second === undefined) throw new Error("no extension");
    // 5.3: a list with a critical extension of an entry that is not understood must not be used.
    if (second.tag === Tag.Boolean) throw badCrl("an entry has a critical extension");
    onHold ||= equal(id.whole, REASON) && equal(second.content, CERTIFICATE_HOLD);
  }
  return { serial: readInteger(serial), onHold };
}

function badCrl(cause: string): CardletError {
  return new CardletError("bad-crl", `cannot use the revocation list: ${cause}`, {
    hint: "Get it again from its authority.",
  });
}
