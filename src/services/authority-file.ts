// A root CA's key and certificate, made on first use and kept in a secret file.
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { z } from "zod";
import {
  type Authority,
  createAuthority,
  parseCertificate,
  randomSerial,
} from "../crypto/certificates.ts";
import { KeyPair } from "../crypto/p256.ts";
import type { Random } from "../crypto/random.ts";
import { equal, fromHex, toHex } from "../platform/bytes.ts";
import { DAY, HOUR } from "../platform/clock.ts";
import { fileError, writeDurably } from "../platform/files.ts";
import { loadSecretFile } from "./versioned-file.ts";

const ROOT_LIFE = 30 * 365 * DAY;

export interface RootOptions {
  readonly name: string;
  readonly now: number;
  readonly random: Random;
  readonly pathLength?: number;
}

const AUTHORITY_FILE = {
  format: "cardlet-authority",
  version: 1,
  content: z.object({ privateKey: z.string(), certificate: z.string() }).refine(isPair),
};

/** Starts an hour early, for a peer whose clock is behind. */
export function validity(
  now: number,
  life: number,
): { notBefore: number; notAfter: number; issuedAt: number } {
  return { notBefore: now - HOUR, notAfter: now + life, issuedAt: now };
}

export function createRoot({ now, random, ...subject }: RootOptions): Promise<Authority> {
  const [key, serial] = [KeyPair.generate(random), randomSerial(random)];
  return createAuthority({ ...subject, key, serial, ...validity(now, ROOT_LIFE) });
}

export async function loadRoot(path: string, options: RootOptions): Promise<Authority> {
  const stored = await loadSecretFile(path, AUTHORITY_FILE, async () => {
    const { key, certificate } = await createRoot(options);
    return { privateKey: toHex(key.privateKey), certificate: toHex(certificate) };
  });
  return { key: new KeyPair(fromHex(stored.privateKey)), certificate: fromHex(stored.certificate) };
}

/** Replaces a file that holds nothing secret. If it is current, this works on a full disk too. */
export function writePublicFile(path: string, text: string): void {
  try {
    if (existsSync(path) && readFileSync(path, "utf8") === text) return;
    writeDurably(path, text, { replace: true });
    chmodSync(path, 0o644);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
}

function isPair(stored: { privateKey: string; certificate: string }): boolean {
  try {
    const { publicKey } = new KeyPair(fromHex(stored.privateKey));
    return equal(publicKey, parseCertificate(fromHex(stored.certificate)).publicKey);
  } catch {
    return false;
  }
}
